------------------------------- MODULE JobPool ------------------------------
(* What callers see of a pool. An accepted job waits in its queue, starts at *)
(* most once and in its turn, and settles once. A FixedThreadPool has one    *)
(* queue for all workers, and one for each worker's broadcasts. The queues   *)
(* of a MultiQueueThreadPool are serial.                                     *)
EXTENDS Integers, Sequences, FiniteSets

CONSTANTS
    Jobs,       \* the tens digit of a job is its queue
    Queues,
    FrontJobs,  \* those that are added at the front
    Serial,
    Capacity,
    JobsPerWorker,
    Calls       \* the calls that the program may make, beyond starting and submitting

VARIABLES
    phase,      \* "stopped", "starting", "running" or "stopping"
    enabled,
    queue,      \* the pending jobs of each queue
    status      \* "new", "pending", "running", and then "returned", "failed" or "cancelled"

QueueOf(j) == (j \div 10) % 10
IsOwn(l) == ~Serial /\ l > 1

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
    /\ enabled /\ (IsOwn(QueueOf(j)) \/ Len(q) < Capacity)
    /\ Move(j, "new", "pending")
    \* The front is behind a batch that has begun, which callers cannot see.
    /\ \E n \in IF j \in FrontJobs THEN 0..Len(q) ELSE {Len(q)} :
          queue' = [queue EXCEPT ![QueueOf(j)] = SubSeq(q, 1, n) \o <<j>> \o SubSeq(q, n + 1, Len(q))]
    /\ UNCHANGED <<phase, enabled>>

Running == {j \in Jobs : status[j] = "running"}

(* The jobs in `ended` return at that same moment. *)
Begin(j, ended) ==
    /\ phase \in {"running", "stopping"}
    /\ status[j] = "pending" /\ j = Head(queue[QueueOf(j)])
    /\ Serial => \A k \in Running \ ended : QueueOf(k) # QueueOf(j)
    /\ status' = [k \in Jobs |-> IF k = j THEN "running" ELSE IF k \in ended THEN "returned" ELSE status[k]]
    /\ queue' = [queue EXCEPT ![QueueOf(j)] = Tail(@)]
    /\ UNCHANGED <<phase, enabled>>

End(j) == Move(j, "running", "returned") /\ UNCHANGED <<phase, enabled, queue>>

(* A worker is lost. The jobs that it runs fail, and the broadcasts that wait for it are cancelled. *)
Lose(failed, gone) ==
    /\ Cardinality(failed) <= JobsPerWorker
    /\ status' = [j \in Jobs |-> IF j \in failed THEN "failed" ELSE IF j \in gone THEN "cancelled" ELSE status[j]]
    /\ queue' = [l \in Queues |-> Without(queue[l], gone)]
    /\ UNCHANGED <<phase, enabled>>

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
       \/ "fail" \in Calls /\ enabled' = enabled /\ Cancel(Pending)
       \/ "delete" \in Calls /\ enabled' = enabled /\ \E l \in Queues : \E n \in 1..Len(queue[l]) :
             Cancel({queue[l][i] : i \in n..Len(queue[l])})

Enter(from, to, isEnabled) == phase = from /\ phase' = to /\ enabled' = isEnabled /\ Cancel({})

(* Nothing is left pending or running. Only force or a paused queue leaves a job to cancel. *)
Close ==
    /\ "force" \in Calls \/ (phase = "stopping" /\ (Pending = {} \/ "pause" \in Calls))
    /\ phase' = "stopped" /\ enabled' = FALSE
    /\ Running = {}
    /\ Cancel(Pending)

Next ==
    \/ \E j \in Jobs : Accept(j) \/ End(j) \/ Begin(j, {}) \/ \E k \in Running : Begin(j, {k})
    \/ \E failed \in SUBSET Running : \E l \in Queues \cup {0} :
          Lose(failed, {j \in Pending : IsOwn(l) /\ QueueOf(j) = l})
    \/ Control
    \/ Enter("stopped", "starting", TRUE)
    \/ Enter("starting", "running", enabled)
    \/ Enter("running", "stopping", FALSE)
    \/ Close

Spec == Init /\ [][Next]_<<phase, enabled, queue, status>>
=============================================================================
