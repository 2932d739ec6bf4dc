from toil.common import Toil
from toil.job import Job

SMALL = {"memory": "200M", "cores": 1, "disk": "10M"}


def square(n):
    return n * n


def total(squares):
    return sum(squares)


def fan_out(job):
    squares = [job.addChildFn(square, n, **SMALL).rv() for n in (1, 2, 3)]
    return job.addFollowOnFn(total, squares, **SMALL).rv()


if __name__ == "__main__":
    with Toil(Job.Runner.getDefaultArgumentParser().parse_args()) as toil:
        print(toil.start(Job.wrapJobFn(fan_out, **SMALL)))
