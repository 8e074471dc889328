------------------------------- MODULE JobPool ------------------------------
(* What callers see of a pool. An accepted job waits in its queue, starts at *)
(* most once and in its turn, and settles once. A FixedThreadPool has one    *)
(* queue, and those of a MultiQueueThreadPool are serial.                    *)
EXTENDS Integers, Sequences

CONSTANTS
    Jobs,       \* the tens digit of a job is its queue
    Queues,
    FrontJobs,  \* those that are added at the front
    Serial,
    Capacity,
    Calls       \* the calls that the program may make, beyond starting and submitting

VARIABLES
    phase,      \* "stopped", "starting", "running" or "stopping"
    enabled,
    queue,      \* the pending jobs of each queue
    status      \* "new", "pending", "running", and then "returned", "failed" or "cancelled"

QueueOf(j) == (j \div 10) % 10

RECURSIVE Without(_, _)
Without(s, gone) ==
    IF s = <<>> THEN s ELSE (IF Head(s) \in gone THEN <<>> ELSE <<Head(s)>>) \o Without(Tail(s), gone)

Init ==
    /\ phase = "stopped" /\ enabled = FALSE
    /\ queue = [l \in Queues |-> <<>>]
    /\ status = [j \in Jobs |-> "new"]

Move(j, from, to) == status[j] = from /\ status' = [status EXCEPT ![j] = to]

Accept(j) ==
    LET q == queue[QueueOf(j)] IN
    /\ enabled /\ Len(q) < Capacity
    /\ Move(j, "new", "pending")
    \* The front is behind a batch that has begun, which callers cannot see.
    /\ \E n \in IF j \in FrontJobs THEN 0..Len(q) ELSE {Len(q)} :
          queue' = [queue EXCEPT ![QueueOf(j)] = SubSeq(q, 1, n) \o <<j>> \o SubSeq(q, n + 1, Len(q))]
    /\ UNCHANGED <<phase, enabled>>

Begin(j) ==
    /\ phase \in {"running", "stopping"}
    /\ Move(j, "pending", "running")
    /\ j = Head(queue[QueueOf(j)])
    /\ Serial => \A k \in Jobs : QueueOf(k) = QueueOf(j) => status[k] # "running"
    /\ queue' = [queue EXCEPT ![QueueOf(j)] = Tail(@)]
    /\ UNCHANGED <<phase, enabled>>

End(j) ==
    /\ Move(j, "running", "returned") \/ Move(j, "running", "failed")
    /\ UNCHANGED <<phase, enabled, queue>>

Pending == {j \in Jobs : status[j] = "pending"}

Cancel(gone) ==
    /\ status' = [j \in Jobs |-> IF j \in gone THEN "cancelled" ELSE status[j]]
    /\ queue' = [l \in Queues |-> Without(queue[l], gone)]

(* A job is cancelled only by a call that asks for it. A pool that is stopping stays disabled. *)
Control ==
    /\ UNCHANGED phase
    /\ \/ "disable" \in Calls /\ phase # "stopping" /\ enabled' = ~enabled /\ Cancel({})
       \/ "cancel" \in Calls /\ enabled' = enabled /\ \E j \in Pending : Cancel({j})
       \/ Calls \cap {"shutdown", "force"} # {} /\ enabled' = FALSE /\ Cancel(Pending)
       \/ "delete" \in Calls /\ enabled' = enabled /\ \E l \in Queues : \E n \in 1..Len(queue[l]) :
             Cancel({queue[l][i] : i \in n..Len(queue[l])})

Enter(from, to, isEnabled) == phase = from /\ phase' = to /\ enabled' = isEnabled /\ Cancel({})

(* Nothing is left pending or running. Only force or a paused queue leaves a job to cancel. *)
Close ==
    /\ "force" \in Calls \/ (phase = "stopping" /\ (Pending = {} \/ "pause" \in Calls))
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
