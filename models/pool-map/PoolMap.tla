------------------------------- MODULE PoolMap ------------------------------
(* src/pool/map/. A job runs a batch of consecutive items. It publishes the  *)
(* results of all but the last one that it runs in the batch's memory, and   *)
(* ends as that last one does. The pool is taken as given: a job starts at   *)
(* most once, and settles once. A job is named by its first item.            *)
EXTENDS Integers, FiniteSets

CONSTANTS NumItems, MaxBatch, Concurrency, ReadAhead, Ordered, Bug

VARIABLES
    item,       \* "unread", "waiting", "sent", "value", "garbage", "error" or "dropped"
    job,        \* "none", "ready", "ran", "halfway", "returned" or "failed"
    size,       \* the number of items in each job's batch
    count,      \* how many results each job has published
    written,    \* the items whose result is in their batch's memory
    runs, given, end

vars == <<item, job, size, count, written, runs, given, end>>

Caller == 0
Items == 1..NumItems
Having(what) == {i \in Items : item[i] = what}
InFlight == {j \in Items : job[j] # "none"}
Current(j) == j + count[j]
(* Nothing behind a failure is read or started. *)
IsWanted(i) == end = 0 /\ \A failed \in Having("error") : i < failed

Init ==
    /\ item = [i \in Items |-> "unread"] /\ job = [j \in Items |-> "none"]
    /\ size = [j \in Items |-> 0] /\ count = [j \in Items |-> 0] /\ written = {}
    /\ runs = [i \in Items |-> 0] /\ given = {} /\ end = 0

Read(t, i) ==
    /\ item[i] = "unread" /\ (\A k \in Having("unread") : i <= k) /\ IsWanted(i)
    /\ i - 1 - Cardinality(given) < ReadAhead
    /\ item' = [item EXCEPT ![i] = "waiting"]
    /\ UNCHANGED <<job, size, count, written, runs, given, end>>

(* A batch of any size may go, so no item waits for others to be read. *)
Submit(t, j, n) ==
    /\ j..(j + n - 1) \subseteq Having("waiting") /\ (\A k \in Having("waiting") : j <= k)
    /\ IsWanted(j) /\ Cardinality({k \in InFlight : IsWanted(k)}) < Concurrency
    /\ Bug = "fullBatchesOnly" => n = MaxBatch
    /\ item' = [i \in Items |-> IF i \in j..(j + n - 1) THEN "sent" ELSE item[i]]
    /\ job' = [job EXCEPT ![j] = "ready"] /\ size' = [size EXCEPT ![j] = n]
    /\ UNCHANGED <<count, written, runs, given, end>>

Moves(j, from, to) == job[j] = from /\ job' = [job EXCEPT ![j] = to]

Run(j) ==
    /\ Moves(j, "ready", "ran") /\ runs' = [runs EXCEPT ![Current(j)] = @ + 1]
    /\ UNCHANGED <<item, size, count, written, given, end>>

Store(j, i) == written' = written \cup {i} /\ UNCHANGED count
Count(j) == count' = [count EXCEPT ![j] = @ + 1] /\ UNCHANGED written

Write(j) ==
    /\ Moves(j, "ran", "halfway") /\ count[j] + 1 < size[j]
    /\ IF Bug = "publishFirst" THEN Count(j) ELSE Store(j, Current(j))
    /\ UNCHANGED <<item, size, runs, given, end>>

Publish(j) ==
    /\ Moves(j, "halfway", "ready")
    /\ IF Bug = "publishFirst" THEN Store(j, Current(j) - 1) ELSE Count(j)
    /\ UNCHANGED <<item, size, runs, given, end>>

(* After any item: it is the last, the time is up, or its result does not fit. *)
Return(j) == Moves(j, "ran", "returned") /\ UNCHANGED <<item, size, count, written, runs, given, end>>

(* It throws, is cancelled, outruns its time limit or loses its worker. *)
Fail(j) ==
    /\ job[j] \in {"ready", "ran", "halfway"} /\ job' = [job EXCEPT ![j] = "failed"]
    /\ UNCHANGED <<item, size, count, written, runs, given, end>>

Collected(j, i) ==
    LET failed == job[j] = "failed"
        last == IF failed /\ Bug = "failWhole" THEN j ELSE Current(j) IN
    IF i < last THEN (IF i \in written THEN "value" ELSE "garbage")
    ELSE IF ~failed THEN (IF i = last THEN "value" ELSE "waiting")
    ELSE IF Bug = "retry" THEN "waiting"
    ELSE IF i = last THEN "error" ELSE "dropped"

Collect(t, j) ==
    /\ job[j] \in {"returned", "failed"} /\ job' = [job EXCEPT ![j] = "none"]
    /\ item' = [i \in Items |-> IF i \in j..(j + size[j] - 1) THEN Collected(j, i) ELSE item[i]]
    /\ size' = [size EXCEPT ![j] = 0] /\ count' = [count EXCEPT ![j] = 0]
    /\ UNCHANGED <<written, runs, given, end>>

(* Out of order, a batch that is being given out may lie behind a failure that is collected meanwhile. *)
Give(t, i) ==
    /\ item[i] = "value" /\ i \notin given /\ end = 0
    /\ Ordered => given = 1..(i - 1)
    /\ given' = given \cup {i}
    /\ UNCHANGED <<item, job, size, count, written, runs, end>>

End(t, i) ==
    /\ end = 0 /\ 1..(i - 1) \subseteq given /\ i \in Having("error") \cup {NumItems + 1}
    /\ end' = i
    /\ UNCHANGED <<item, job, size, count, written, runs, given>>

CallerStep(t) ==
    \/ \E i \in Items : Read(t, i) \/ Collect(t, i) \/ Give(t, i)
    \/ \E j \in Items : \E n \in 1..MaxBatch : Submit(t, j, n)
    \/ \E i \in 1..(NumItems + 1) : End(t, i)

JobStep(j) == Run(j) \/ Write(j) \/ Publish(j) \/ Return(j)

Next == (\E t \in {Caller} : CallerStep(t)) \/ \E j \in Items : JobStep(j) \/ Fail(j)

Spec == Init /\ [][Next]_vars /\ WF_vars(CallerStep(Caller)) /\ \A j \in Items : WF_vars(JobStep(j))

-----------------------------------------------------------------------------
TypeOK ==
    /\ \A i \in Items :
        /\ item[i] \in {"unread", "waiting", "sent", "value", "garbage", "error", "dropped"}
        /\ job[i] \in {"none", "ready", "ran", "halfway", "returned", "failed"}
        /\ size[i] \in 0..MaxBatch /\ count[i] \in 0..size[i] /\ runs[i] \in 0..1
    /\ written \subseteq Items /\ given \subseteq Items /\ end \in 0..(NumItems + 1)

(* The caller reads no result that was only half written. *)
OnlyWholeResults == Having("garbage") = {}

(* A failure falls on the item that was in progress, and not on one whose batch had gone on. *)
BlamesTheRightItem == \A i \in Having("error") : (i + 1 \in Having("dropped")) => runs[i + 1] = 0

LoopEnds == (end = 0) ~> (end # 0)
=============================================================================
