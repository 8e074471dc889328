------------------------- MODULE SingleConsumerQueue ------------------------
(* The linked list of src/queue/stores.ts, one store at a time. It runs     *)
(* inside the monitor of BoundedQueue, so one thread at a time is here. That *)
(* thread may be killed between any two stores, and so may the one that     *)
(* repairs the list after it. The n-th push carries the value n.            *)
EXTENDS Integers, Sequences

CONSTANTS Nodes, MaxPushes, Bug

VARIABLES
    head, tail, count, next, value,
    live,       \* the nodes that the heap has handed out
    pc, node,   \* the holder of the lock
    pushes,     \* ghost
    popped      \* ghost: what the latest pop returned

vars == <<head, tail, count, next, value, live, pc, node, pushes, popped>>

RECURSIVE Chain(_, _)
Chain(n, limit) == IF n = 0 \/ limit = 0 THEN <<>> ELSE <<n>> \o Chain(next[n], limit - 1)
List == Chain(head, MaxPushes + 1)
Reachable == {List[i] : i \in 1..Len(List)}
Items == [i \in 1..Len(List) |-> value[List[i]]]

Init ==
    /\ head = 0 /\ tail = 0 /\ count = 0 /\ live = {}
    /\ next = [n \in Nodes |-> 0] /\ value = [n \in Nodes |-> 0]
    /\ pc = "idle" /\ node = 0 /\ pushes = 0 /\ popped = <<>>

Move(from, to) == pc = from /\ pc' = to

Allocate ==
    /\ Move("idle", IF Bug = "linkFirst" THEN "Link" ELSE "Fill") /\ pushes < MaxPushes
    /\ \E n \in Nodes \ live : node' = n /\ live' = live \cup {n}
    /\ UNCHANGED <<head, tail, count, next, value, pushes, popped>>

Fill ==
    /\ Move("Fill", IF Bug = "linkFirst" THEN "MoveTail" ELSE "Link")
    /\ next' = [next EXCEPT ![node] = 0] /\ value' = [value EXCEPT ![node] = pushes + 1]
    /\ UNCHANGED <<head, tail, count, live, node, pushes, popped>>

(* The store that commits a push. *)
Link ==
    /\ Move("Link", IF Bug = "linkFirst" THEN "Fill" ELSE "MoveTail")
    /\ IF head = 0 THEN head' = node /\ UNCHANGED next ELSE next' = [next EXCEPT ![tail] = node] /\ UNCHANGED head
    /\ pushes' = pushes + 1
    /\ UNCHANGED <<tail, count, value, live, node, popped>>

MoveTail ==
    /\ Move("MoveTail", "CountUp") /\ tail' = node /\ node' = 0
    /\ UNCHANGED <<head, count, next, value, live, pushes, popped>>

CountUp ==
    /\ Move("CountUp", "idle") /\ count' = count + 1
    /\ UNCHANGED <<head, tail, next, value, live, node, pushes, popped>>

(* The store that commits a pop. *)
Unlink ==
    /\ Move("idle", "CountDown") /\ count > 0
    /\ node' = head /\ head' = next[head] /\ popped' = <<value[head]>>
    /\ UNCHANGED <<tail, count, next, value, live, pushes>>

CountDown ==
    /\ Move("CountDown", "Free") /\ count' = count - 1
    /\ UNCHANGED <<head, tail, next, value, live, node, pushes, popped>>

Free ==
    /\ Move("Free", "idle") /\ live' = live \ {node} /\ node' = 0
    /\ UNCHANGED <<head, tail, count, next, value, pushes, popped>>

(* The store that commits removeAll. *)
Drop ==
    /\ Move("idle", "Reset") /\ head' = 0
    /\ UNCHANGED <<tail, count, next, value, live, node, pushes, popped>>

Reset ==
    /\ Move("Reset", "FreeAll") /\ count' = 0
    /\ UNCHANGED <<head, tail, next, value, live, node, pushes, popped>>

FreeAll ==
    /\ Move("FreeAll", "idle") /\ live' = {}
    /\ UNCHANGED <<head, tail, count, next, value, node, pushes, popped>>

(* The next thread takes the lock, and begins to repair. *)
Kill ==
    /\ pc' = "Sweep" /\ node' = 0
    /\ UNCHANGED <<head, tail, count, next, value, live, pushes, popped>>

Sweep ==
    /\ IF live \subseteq Reachable THEN Move("Sweep", "FindTail") /\ UNCHANGED live
       ELSE Move("Sweep", "Sweep") /\ \E n \in live \ Reachable : live' = live \ {n}
    /\ UNCHANGED <<head, tail, count, next, value, node, pushes, popped>>

FindTail ==
    /\ Move("FindTail", "Recount")
    /\ tail' = IF Bug = "staleTail" THEN tail ELSE IF head = 0 THEN 0 ELSE List[Len(List)]
    /\ UNCHANGED <<head, count, next, value, live, node, pushes, popped>>

Recount ==
    /\ Move("Recount", "idle") /\ count' = Len(List)
    /\ UNCHANGED <<head, tail, next, value, live, node, pushes, popped>>

Continue == Fill \/ Link \/ MoveTail \/ CountUp \/ CountDown \/ Free \/ Reset \/ FreeAll \/ Sweep \/ FindTail \/ Recount

Next ==
    \/ Allocate \/ Fill \/ Link \/ MoveTail \/ CountUp
    \/ Unlink \/ CountDown \/ Free \/ Drop \/ Reset \/ FreeAll
    \/ Kill \/ Sweep \/ FindTail \/ Recount

Spec == Init /\ [][Next]_vars /\ WF_vars(Continue)

-----------------------------------------------------------------------------
(* At every step, the list holds the latest values pushed, in their order. *)
InOrder == \A i \in 1..Len(List) : Items[i] = pushes - Len(List) + i

(* Between operations the count and the tail are right, and no node has leaked. *)
Tidy == pc = "idle" => count = Len(List) /\ live = Reachable /\ (head # 0 => tail = List[Len(List)])

(* An operation ends, or else its thread is killed and a repair begins. A repair's sweep ends too. *)
Progress == (pc \notin {"idle", "Sweep"}) ~> (pc \in {"idle", "Sweep"})
Repairs == (pc = "Sweep") ~> (live \subseteq Reachable)
=============================================================================
