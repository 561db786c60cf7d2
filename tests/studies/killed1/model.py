from helpers import WANTED


def cost(x):
    return ((x - WANTED) ** 2).sum()


def too_few(x):
    return 40 - x.sum()
