import random

from edge.messaging.outbox import MemoryOutbox


def filled(topics, capacity=10):
    outbox = MemoryOutbox(capacity)
    for number, topic in enumerate(topics):
        outbox.put(topic, b"%d" % number)
    return outbox


def payloads(messages):
    return [int(message.payload) for message in messages]


def test_a_message_stays_until_it_is_acknowledged():
    outbox = filled("aba")
    assert payloads(outbox.peek(2)) == payloads(outbox.peek(2)) == [0, 1]
    outbox.acknowledge(outbox.peek(2)[1])
    assert (payloads(outbox.peek(9)), len(outbox)) == ([0, 2], 2)


def test_a_skipped_topic_holds_up_no_other():
    assert payloads(filled("aaab").peek(1, {"a"})) == [3]


def test_a_full_outbox_drops_the_oldest_and_counts_it():
    outbox = filled("abbab", capacity=3)
    assert (payloads(outbox.peek(9)), outbox.dropped) == ([2, 3, 4], 2)


def test_it_behaves_as_a_bounded_list_even_with_late_acknowledgements():
    choose, outbox, model, seen = random.Random(0), MemoryOutbox(8), [], []
    for number in range(2000):
        outbox.put(choose.choice("abc"), b"%d" % number)
        model = [*model, number][-8:]
        seen = [*seen, *outbox.peek(3)][-12:]
        if choose.random() < 0.7:
            outbox.acknowledge(message := choose.choice(seen))
            model = [kept for kept in model if kept != int(message.payload)]
        assert (payloads(outbox.peek(99)), len(outbox)) == (model, len(model))
