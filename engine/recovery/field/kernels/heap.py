"""A heap in arrays. Each step takes its size and returns the new one."""

from engine.recovery.field.kernels.tables import Heap
from engine.recovery.solving.compiler import inner_step


@inner_step
def push(heap: Heap, size: int, key: float, item: int) -> int:
    place = size
    while place and heap.keys[(place - 1) // 2] < key:
        above = (place - 1) // 2
        heap.keys[place], heap.items[place], place = heap.keys[above], heap.items[above], above
    heap.keys[place], heap.items[place] = key, item
    return size + 1


@inner_step
def drop_top(heap: Heap, size: int) -> int:
    size, place = size - 1, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap.keys[child + 1] > heap.keys[child]
        if heap.keys[child] <= heap.keys[size]:
            break
        heap.keys[place], heap.items[place], place = heap.keys[child], heap.items[child], child
    heap.keys[place], heap.items[place] = heap.keys[size], heap.items[size]
    return size
