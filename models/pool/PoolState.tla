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
(* Beside queue 1, worker w has a queue w of its own, for broadcasts. *)
IsOwn(l) == ~Serial /\ l > 1
OwnQueues(w) == {l \in Queues : IsOwn(l) /\ l = w}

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
    deleted   |-> {l \in Queues : IsOwn(l)},
    spinner   |-> 0,
    jobs      |-> [w \in Workers |-> {}],  \* those that each worker runs
    fenced    |-> {},
    retired   |-> {},
    status    |-> [j \in Jobs |-> "new"],
    results   |-> {} ]                    \* settled jobs that their submitter has not collected

HasOwnJob(b, w) == \E l \in OwnQueues(w) : b.queue[l] # <<>>
IsBusy(b, w) == b.jobs[w] # {} \/ HasOwnJob(b, w) \/ \E l \in Queues : b.holder[l] = w
IsIdle(b) == b.ready = <<>> /\ \A w \in Workers : ~IsBusy(b, w)
IsFull(b, l) == ~IsOwn(l) /\ Len(b.queue[l]) >= Capacity
Refuses(b, l) == ~b.enabled \/ l \in b.closed \cup b.deleted
HeldBy(b, w) == IF \E l \in Queues : b.holder[l] = w THEN CHOOSE l \in Queues : b.holder[l] = w ELSE 0

(* Checkers pass arguments unevaluated. Only({F(b) : b \in {e}}) is F(e), with e evaluated once. *)
Only(set) == CHOOSE x \in set : TRUE

Reviewed(b, l) ==
    LET isReady == b.queue[l] # <<>> /\ b.holder[l] = 0 /\ l \notin b.paused /\ ~IsOwn(l) IN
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

SettleAll(b, ended, outcome) ==
    [b EXCEPT !.status = [j \in Jobs |-> IF j \in ended THEN outcome ELSE b.status[j]],
              !.results = @ \cup ended]

CancelJobs(b, gone) == SettleAll(b, gone, "cancelled")
CancelJob(b, j) == Only({CancelJobs(c, {j}) : c \in {Dequeue(b, j)}})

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
    Only({[Dequeue(c, j) EXCEPT !.jobs[w] = @ \cup {j}, !.status[j] = "running"] :
              c \in {held}, j \in {Head(b.queue[l])}})

Released(b, l) ==
    IF l = 0 THEN b
    ELSE Only({IF l \in b.deleted THEN CancelRest(c, l) ELSE Review(c, l) :
                   c \in {[b EXCEPT !.holder[l] = 0, !.batch[l] = 0]}})

Release(e, w) == Only({Released(b, HeldBy(b, w)) : b \in {e}})

ReleaseIfDone(b, w) == IF HeldBy(b, w) # 0 /\ b.batch[HeldBy(b, w)] = 0 THEN Release(b, w) ELSE b

EndJobs(b, w, ended, outcome) == SettleAll([b EXCEPT !.jobs[w] = @ \ ended], ended, outcome)

DropOwnQueue(b, w) ==
    IF OwnQueues(w) = {} THEN b ELSE [CancelRest(b, w) EXCEPT !.deleted = @ \cup {w}]

(* What the owner does about a worker that will not come back. *)
Abandon(b, w) ==
    Only({IF Bug = "requeue" /\ b.jobs[w] # {} THEN Enqueue([c EXCEPT !.jobs[w] = {}], Only(b.jobs[w]))
          ELSE IF Bug = "failOne" /\ b.jobs[w] # {}
          THEN [EndJobs(c, w, {Only(b.jobs[w])}, "failed") EXCEPT !.jobs[w] = {}]
          ELSE EndJobs(c, w, b.jobs[w], "failed") :
              c \in {[DropOwnQueue(b, w) EXCEPT !.spinner = IF @ = w THEN 0 ELSE @]}})
=============================================================================
