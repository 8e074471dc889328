---------------------------- MODULE EvictionQueue ---------------------------
(* What callers see of a cache: its keys in a queue, and which goes next.   *)
(* Every call is one step, and `evicted` is what its callback will be told. *)
EXTENDS Integers, Sequences

CONSTANTS
    Keys, Policy, Low, High,
    Scarce      \* whether memory may run out, which evicts more
VARIABLES
    cache,      \* the queue; SIEVE's visited keys, and the key at its hand or 0; each key's deadline or 0
    evicted,
    time

Has(c, k) == \E i \in 1..Len(c.queue) : c.queue[i] = k
Place(c, k) == CHOOSE i \in 1..Len(c.queue) : c.queue[i] = k
After(c, k) == IF Place(c, k) = Len(c.queue) THEN 0 ELSE c.queue[Place(c, k) + 1]
HasExpired(k) == cache.deadline[k] # 0 /\ cache.deadline[k] <= time

Without(c, k) ==
    IF ~Has(c, k) THEN c
    ELSE [queue |-> SubSeq(c.queue, 1, Place(c, k) - 1) \o SubSeq(c.queue, Place(c, k) + 1, Len(c.queue)),
          visited |-> c.visited \ {k},
          hand |-> IF c.hand = k THEN After(c, k) ELSE c.hand,
          deadline |-> [c.deadline EXCEPT ![k] = 0]]

With(c, k, deadline) == [c EXCEPT !.queue = Append(@, k), !.deadline[k] = deadline]

(* One turn of the hand, on a pair of a cache and what it has evicted. Only SIEVE visits keys, so *)
(* under the other policies the hand stays at the front.                                          *)
Turn(p) ==
    LET c == p[1]
        k == IF c.hand = 0 THEN Head(c.queue) ELSE c.hand
    IN IF k \in c.visited THEN <<[c EXCEPT !.visited = @ \ {k}, !.hand = After(c, k)], p[2]>>
       ELSE <<Without(c, k), Append(p[2], k)>>

RECURSIVE Below(_, _), Turns(_, _)
Below(p, size) == IF Len(p[1].queue) < size THEN p ELSE Below(Turn(p), size)
Turns(p, n) == IF n = 0 \/ p[1].queue = <<>> THEN p ELSE Turns(Turn(p), n - 1)

Empty == [queue |-> <<>>, visited |-> {}, hand |-> 0, deadline |-> [k \in Keys |-> 0]]
Init == cache = Empty /\ evicted = <<>> /\ time = 0

(* No live entry is evicted while an expired one takes up room. *)
AllLive == \A k \in Keys : ~HasExpired(k)

(* The watermarks apply first, even to an overwrite. The overwritten entry is not reported. *)
Set(k) ==
    LET trimmed == IF Len(cache.queue) >= High THEN Below(<<cache, <<>>>>, Low) ELSE <<cache, <<>>>> IN
    \E n \in 0..(IF Scarce THEN 2 * Len(cache.queue) ELSE 0), deadline \in {0, time + 1} :
        LET p == Turns(<<Without(trimmed[1], k), trimmed[2]>>, n) IN
        AllLive /\ cache' = With(p[1], k, deadline) /\ evicted' = p[2]

PopFront == AllLive /\ cache.queue # <<>> /\ <<cache', evicted'>> = Below(<<cache, <<>>>>, Len(cache.queue))

Get(k) ==
    /\ Has(cache, k) /\ ~HasExpired(k) /\ evicted' = <<>>
    /\ \/ Policy = "lru" /\ cache' = With(Without(cache, k), k, cache.deadline[k])
       \/ Policy = "sieve" /\ cache' = [cache EXCEPT !.visited = @ \cup {k}]

(* Reclaiming an expired entry looks the same. *)
Delete(k) == Has(cache, k) /\ cache' = Without(cache, k) /\ evicted' = <<k>>
Clear     == cache' = Empty /\ evicted' = <<>>
Miss      == cache' = cache /\ evicted' = <<>>

Next ==
    \/ time' > time /\ UNCHANGED <<cache, evicted>>
    \/ time' = time /\ (Clear \/ Miss \/ PopFront \/ \E k \in Keys : Set(k) \/ Get(k) \/ Delete(k))

Spec == Init /\ [][Next]_<<cache, evicted, time>>
=============================================================================
