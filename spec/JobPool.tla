------------------------------- MODULE JobPool ------------------------------
(* What callers see of a pool. An accepted job waits in its lane, starts at  *)
(* most once and in its turn, and settles once. A FixedThreadPool has one    *)
(* lane. Each queue of a MultiQueueThreadPool is a lane that is serial.      *)
EXTENDS Integers, Sequences

CONSTANTS
    Jobs,       \* the tens digit of a job is its lane
    Lanes,
    FrontJobs,  \* those that are added at the front
    Serial,
    Capacity

VARIABLES
    phase,      \* "stopped", "starting", "running" or "stopping"
    enabled,
    queue,      \* the pending jobs of each lane
    status      \* "new", "pending", "running", and then "returned", "failed" or "cancelled"

LaneOf(j) == (j \div 10) % 10

RECURSIVE Without(_, _)
Without(s, gone) ==
    IF s = <<>> THEN s ELSE (IF Head(s) \in gone THEN <<>> ELSE <<Head(s)>>) \o Without(Tail(s), gone)

Init ==
    /\ phase = "starting" /\ enabled = TRUE
    /\ queue = [l \in Lanes |-> <<>>]
    /\ status = [j \in Jobs |-> "new"]

Move(j, from, to) == status[j] = from /\ status' = [status EXCEPT ![j] = to]

Accept(j) ==
    LET q == queue[LaneOf(j)] IN
    /\ enabled /\ Len(q) < Capacity
    /\ Move(j, "new", "pending")
    \* The front is behind a batch that has begun, which callers cannot see.
    /\ \E n \in IF j \in FrontJobs THEN 0..Len(q) ELSE {Len(q)} :
          queue' = [queue EXCEPT ![LaneOf(j)] = SubSeq(q, 1, n) \o <<j>> \o SubSeq(q, n + 1, Len(q))]
    /\ UNCHANGED <<phase, enabled>>

Begin(j) ==
    /\ phase \in {"running", "stopping"}
    /\ Move(j, "pending", "running")
    /\ j = Head(queue[LaneOf(j)])
    /\ Serial => \A k \in Jobs : LaneOf(k) = LaneOf(j) => status[k] # "running"
    /\ queue' = [queue EXCEPT ![LaneOf(j)] = Tail(@)]
    /\ UNCHANGED <<phase, enabled>>

End(j) ==
    /\ Move(j, "running", "returned") \/ Move(j, "running", "failed")
    /\ UNCHANGED <<phase, enabled, queue>>

Pending == {j \in Jobs : status[j] = "pending"}

Cancel(gone) ==
    /\ status' = [j \in Jobs |-> IF j \in gone THEN "cancelled" ELSE status[j]]
    /\ queue' = [l \in Lanes |-> Without(queue[l], gone)]

(* Enabling, disabling, and any call that cancels. A pool that is stopping stays disabled. *)
Control ==
    /\ enabled' \in IF phase = "stopping" THEN {FALSE} ELSE BOOLEAN
    /\ \E gone \in SUBSET Pending : Cancel(gone)
    /\ UNCHANGED phase

Enter(from, to, isEnabled) == phase = from /\ phase' = to /\ enabled' = isEnabled /\ Cancel({})

(* Nothing is left pending or running. *)
Close ==
    /\ phase' = "stopped" /\ enabled' = FALSE
    /\ \A j \in Jobs : status[j] # "running"
    /\ Cancel(Pending)

Next ==
    \/ \E j \in Jobs : Accept(j) \/ Begin(j) \/ End(j)
    \/ Control
    \/ Enter("stopped", "starting", TRUE)
    \/ Enter("starting", "running", enabled)
    \/ Enter("running", "stopping", FALSE)
    \/ Close

Spec == Init /\ [][Next]_<<phase, enabled, queue, status>>
=============================================================================
