------------------------------ MODULE PoolState -----------------------------
(* The shared state of src/pool/state/ as one record, and the parts of its   *)
(* transactions as functions from one state to the next.                     *)
EXTENDS Integers, Sequences, FiniteSets

CONSTANTS
    Workers,    \* the ids that workers may have: positive integers
    Jobs,       \* of three digits: the submitter, the queue, and any
    FrontJobs,  \* those that are added at the front
    Serial,     \* FALSE for the one queue of a FixedThreadPool
    Capacity,
    BatchSize,
    Bug         \* "none", or the fault that a mutant plants

SenderOf(j) == j \div 100
QueueOf(j) == (j \div 10) % 10
Queues == {QueueOf(j) : j \in Jobs}

Range(s) == {s[i] : i \in 1..Len(s)}
IndexOf(s, x) == CHOOSE i \in 1..Len(s) : s[i] = x
Remove(s, x) == SubSeq(s, 1, IndexOf(s, x) - 1) \o SubSeq(s, IndexOf(s, x) + 1, Len(s))
Min(a, b) == IF a < b THEN a ELSE b

NewPool == [
    phase     |-> "stopped",
    enabled   |-> FALSE,
    queue     |-> [l \in Queues |-> <<>>],
    ready     |-> <<>>,                   \* the queues that have a job for any worker
    holder    |-> [l \in Queues |-> 0],   \* the worker that runs a batch of a serial queue
    batch     |-> [l \in Queues |-> 0],   \* how many pending jobs belong to that batch
    paused    |-> {},
    closed    |-> {},                     \* disabled queues
    deleted   |-> {},
    spinner   |-> 0,
    job       |-> [w \in Workers |-> 0],
    fenced    |-> {},
    status    |-> [j \in Jobs |-> "new"],
    results   |-> {} ]                    \* settled jobs that their submitter has not collected

IsIdle(b) == b.ready = <<>> /\ \A w \in Workers : b.job[w] = 0 /\ \A l \in Queues : b.holder[l] # w
IsFull(b, l) == Len(b.queue[l]) >= Capacity
Refuses(b, l) == ~b.enabled \/ l \in b.closed \cup b.deleted
HeldBy(b, w) == IF \E l \in Queues : b.holder[l] = w THEN CHOOSE l \in Queues : b.holder[l] = w ELSE 0

(* Checkers pass arguments unevaluated. Only({F(b) : b \in {e}}) is F(e), with e evaluated once. *)
Only(set) == CHOOSE x \in set : TRUE

Reviewed(b, l) ==
    LET isReady == b.queue[l] # <<>> /\ b.holder[l] = 0 /\ l \notin b.paused IN
    IF isReady = (l \in Range(b.ready)) THEN b
    ELSE IF ~isReady THEN [b EXCEPT !.ready = Remove(b.ready, l)]
    ELSE [b EXCEPT !.ready = IF Bug = "jumpTurn" THEN <<l>> \o @ ELSE Append(@, l)]

Review(e, l) == Only({Reviewed(b, l) : b \in {e}})

Enqueue(b, j) ==
    LET l == QueueOf(j)
        q == b.queue[l]
        n == IF j \in FrontJobs THEN b.batch[l] ELSE Len(q) IN
    Review([b EXCEPT !.queue[l] = SubSeq(q, 1, n) \o <<j>> \o SubSeq(q, n + 1, Len(q)),
                     !.status[j] = "pending"], l)

Dequeue(b, j) ==
    LET l == QueueOf(j) IN
    Review([b EXCEPT !.queue[l] = Remove(b.queue[l], j),
                     !.batch[l] = IF IndexOf(b.queue[l], j) <= @ THEN @ - 1 ELSE @], l)

Settle(b, j, outcome) == [b EXCEPT !.status[j] = outcome, !.results = @ \cup {j}]

CancelJob(b, j) == Settle(Dequeue(b, j), j, "cancelled")

CancelJobs(b, gone) ==
    [b EXCEPT !.status = [j \in Jobs |-> IF j \in gone THEN "cancelled" ELSE b.status[j]],
              !.results = @ \cup gone]

(* Cancels the jobs of queue l that are in no batch. *)
CancelRest(b, l) ==
    LET q == b.queue[l]
        cut == CancelJobs(b, {q[i] : i \in (b.batch[l] + 1)..Len(q)}) IN
    Review([cut EXCEPT !.queue[l] = SubSeq(q, 1, b.batch[l])], l)

CancelPending(b) ==
    [CancelJobs(b, {j \in Jobs : b.status[j] = "pending"}) EXCEPT
        !.queue = [l \in Queues |-> <<>>], !.batch = [l \in Queues |-> 0], !.ready = <<>>]

Take(b, w, l) ==
    LET held == IF Serial /\ b.holder[l] = 0
                THEN [b EXCEPT !.holder[l] = w, !.batch[l] = Min(BatchSize, Len(b.queue[l]))]
                ELSE b IN
    Only({[Dequeue(c, j) EXCEPT !.job[w] = j, !.status[j] = "running"] :
              c \in {held}, j \in {Head(b.queue[l])}})

Released(b, l) ==
    IF l = 0 THEN b
    ELSE Only({IF l \in b.deleted THEN CancelRest(c, l) ELSE Review(c, l) :
                   c \in {[b EXCEPT !.holder[l] = 0, !.batch[l] = 0]}})

Release(e, w) == Only({Released(b, HeldBy(b, w)) : b \in {e}})

ReleaseIfDone(b, w) == IF HeldBy(b, w) # 0 /\ b.batch[HeldBy(b, w)] = 0 THEN Release(b, w) ELSE b

EndJob(b, w, j, outcome) == Settle([b EXCEPT !.job[w] = 0], j, outcome)

(* What the owner does about a worker that will not come back. *)
Abandon(b, w) ==
    LET c == [b EXCEPT !.spinner = IF @ = w THEN 0 ELSE @] IN
    IF b.job[w] = 0 THEN c
    ELSE IF Bug = "requeue" THEN Enqueue([c EXCEPT !.job[w] = 0], b.job[w])
    ELSE EndJob(c, w, b.job[w], "failed")
=============================================================================
