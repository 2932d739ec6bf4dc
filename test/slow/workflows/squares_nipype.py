import os

from nipype import Function, MapNode, Node, Workflow


def square(n):
    return n * n


def total(squares):
    return sum(squares)


each = MapNode(Function(["n"], ["out"], square), iterfield=["n"], name="square")
each.inputs.n = [1, 2, 3]
last = Node(Function(["squares"], ["out"], total), name="total")
workflow = Workflow("squares", base_dir=os.getcwd())
workflow.connect(each, "out", last, "squares")
graph = workflow.run(plugin="SLURM")
print(next(node for node in graph if node.name == "total").result.outputs.out)
