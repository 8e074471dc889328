--------------------------- MODULE RingInvariant ----------------------------
(* What both queues say of their slots. The value at position p is p + 1. *)
EXTENDS Integers

Rings(capacity) == [0..(capacity - 1) -> Nat]

(* The slots hold every value from position `from` up to, but not including, `to`. *)
Holds(slots, capacity, from, to) == \A p \in from..(to - 1) : slots[p % capacity] = p + 1
=============================================================================
