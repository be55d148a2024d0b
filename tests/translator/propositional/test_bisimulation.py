from random import Random

from dcds2smv.translator.propositional.bisimulation import bisimulation_classes, numbered


def test_agrees_with_refining_all_nodes_in_every_round():
    random = Random(4)
    for _ in range(500):
        size = random.randint(1, 25)
        successors = [[random.randrange(size) for _ in range(random.randrange(3))] for _ in range(size)]
        expected = labels = [random.random() < 0.2 for _ in range(size)]
        for _ in range(size):
            expected = numbered([(expected[n], frozenset(expected[t] for t in successors[n])) for n in range(size)])
        assert bisimulation_classes(labels, successors) == expected
