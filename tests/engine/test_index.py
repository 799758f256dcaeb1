import random

from engine.book.index import ById, ByRef


def test_pages_act_as_one_dict_through_shrinking_and_emptying():
    chance, index, plain = random.Random(1), ById(), {}
    for number in range(1, 6000):
        index.add(number, str(number))
        plain[number] = str(number)
        while len(plain) > 300 - number // 25:
            gone = chance.choice(list(plain))
            index.remove(gone)
            del plain[gone]
    assert index.values() == list(plain.values())
    assert [index.get(n) for n in range(-1, 6300)] == [plain.get(n) for n in range(-1, 6300)]


def test_shards_act_as_one_dict_for_references_of_any_length():
    chance, index, plain = random.Random(1), ByRef(), {}
    refs = [chance.randbytes(chance.choice([1, 2, 3, 128])) for _ in range(3000)]
    for number, ref in enumerate(refs):
        index.add(ref, number)
        plain[ref] = number
    for ref in list(plain)[::2]:
        index.remove(ref)
        del plain[ref]
    index.shrink()
    assert [index.get(ref) for ref in [b"", *refs]] == [plain.get(ref) for ref in [b"", *refs]]
