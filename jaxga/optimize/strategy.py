"""What `minimize` runs when it is not asked for the GA."""

from jaxga.algorithms.cmaes import CMAES
from jaxga.optimize.defaults import configure
from jaxga.optimize.plan import Stage, Strategy, Task


def stages(task: Task) -> Strategy:
    if task.problem.space.kind == "floats":
        cmaes = CMAES(task.problem, doublings=3)
        yield Stage("cmaes", cmaes, cmaes.default_params, task.known)
        return
    ga, params = configure(task.problem, task.evaluations, len(task.known), {})
    yield Stage("ga", ga, params, task.known, idle=1000)
