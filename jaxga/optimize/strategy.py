"""What `minimize` runs when it is not asked for the GA."""

from jaxga.optimize.defaults import configure
from jaxga.optimize.plan import Stage, Strategy, Task


def stages(task: Task) -> Strategy:
    ga, params = configure(task.problem, task.evaluations, len(task.known), {})
    yield Stage("ga", ga, params, task.known, idle=1000)
