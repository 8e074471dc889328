-------------------------------- MODULE Pool --------------------------------
(* All pools. An action is one section under the pool's lock: a transaction  *)
(* that a kill leaves whole or undone. Sleeping is on two event              *)
(* counts. A section ends the announced sleeps, and then owes a Wake.        *)
EXTENDS PoolState

CONSTANTS
    Owner,
    Size,       \* how many workers take jobs at once, at most
    MinSize,    \* and at least
    Dynamic,    \* whether workers are started on demand, and retired
    JobsPerWorker,
    Drainers,   \* the submitters that wait for the pool to be idle
    Calls,      \* the calls that may be made, beyond one start and submitting; "extra" adds steps that
                \* the code may take to no purpose
    Mortal,     \* the threads that may be killed
    MaxLosses   \* how many workers may be killed or overrun

VARIABLES
    pool,
    life,       \* "alive", "gone" once a thread has ended, or "none" for an id that is not in use
    watched,    \* the event counts on which a sleep is announced
    sleep,      \* the event count that a thread has announced a sleep on, or "awake"
    owed,       \* the event counts that a thread has advanced and not yet notified
    waiting,    \* the jobs that found no room
    retry,      \* those of them that have not been tried since their submitter last looked
    draining,   \* the drainers whose last look found the pool busy
    owner,      \* what the supervisor knows: see NewOwner
    losses,
    executing,  \* ghost: the jobs whose code a worker runs, even after it is fenced
    passed      \* ghost: how many batches began while a queue was ready

clientVars == <<waiting, retry, draining>>
ghostVars == <<executing, passed>>
vars == <<pool, life, watched, sleep, owed, waiting, retry, draining, owner, losses, executing, passed>>

Submitters == {SenderOf(j) : j \in Jobs}
Collectors == Submitters \cup (IF Dynamic THEN {Owner} ELSE {})
Threads == {Owner} \cup Workers \cup Submitters

NewOwner == [
    hasStarted |-> FALSE,
    hasGivenUp |-> FALSE,       \* it terminates every worker, and starts none
    need       |-> "unknown" ]  \* whether its last look found a job for another worker

Init ==
    /\ pool = NewPool
    /\ life = [t \in Threads |-> IF t \in Workers THEN "none" ELSE "alive"]
    /\ watched = {}
    /\ sleep = [t \in Threads |-> "awake"]
    /\ owed = [t \in Threads |-> {}]
    /\ waiting = {} /\ retry = {} /\ draining = {}
    /\ owner = NewOwner
    /\ losses = 0
    /\ executing = [w \in Workers |-> {}]
    /\ passed = [l \in Queues |-> 0]

(* Among the jobs that a worker runs, this says that it takes no more. *)
Ending == -1

Ready(t) == life[t] = "alive" /\ owed[t] = {}

(* PoolState's #leave: whom a transaction of t has to wake. *)
Due(t, b, hasChanged) ==
    LET forWorkers == \/ b.phase = "stopping" /\ Bug # "quietStop"
                      \/ b.phase = "running" /\ b.ready # <<>> /\ b.spinner = 0
                         /\ ~(Bug = "noSecondWake" /\ t \in Workers)
                      \* The spinner cannot stand in for the worker that these concern.
                      \/ Bug # "quietBroadcast" /\ \E l \in Queues : IsOwn(l) /\ Len(b.queue[l]) > Len(pool.queue[l])
                      \/ b.phase = "running" /\ pool.phase = "starting"
                      \/ b.retired \ pool.retired # {} IN
    (IF forWorkers THEN {"work"} ELSE {}) \cup (IF hasChanged THEN {"change"} ELSE {})

(* t commits, having announced a sleep on the event counts in `listens`. *)
Commit(t, next, hasChanged, listens) ==
    /\ Ready(t)
    /\ \E b \in {next} : \E due \in {Due(t, b, hasChanged)} :
          LET began == \E l \in Queues : pool.holder[l] = 0 /\ b.holder[l] # 0 IN
          /\ pool' = b
          /\ watched' = (watched \cup listens) \ due
          /\ owed' = [owed EXCEPT ![t] = (watched \cup listens) \cap due]
          /\ passed' = [l \in Queues |-> IF l \notin Range(b.ready) THEN 0
                                        ELSE IF began THEN passed[l] + 1 ELSE passed[l]]
    /\ sleep' = IF listens = {} THEN sleep ELSE [sleep EXCEPT ![t] = Only(listens)]

Change(t, b, hasChanged) == Commit(t, b, hasChanged, {}) /\ UNCHANGED <<clientVars, executing>>
Announce(t, b) == Change(t, b, TRUE) /\ UNCHANGED <<life, owner, losses>>

-----------------------------------------------------------------------------
(* Any thread. *)

Wake(t) ==
    /\ life[t] = "alive" /\ owed[t] # {}
    /\ sleep' = [u \in Threads |-> IF sleep[u] \in owed[t] THEN "awake" ELSE sleep[u]]
    /\ owed' = [owed EXCEPT ![t] = {}]
    /\ UNCHANGED <<pool, life, watched, clientVars, owner, losses, ghostVars>>

(* A section that changes nothing, as a getter's or a refused call's. *)
NoChange(t) ==
    /\ "extra" \in Calls
    /\ \E hasChanged \in BOOLEAN : Change(t, pool, hasChanged)
    /\ UNCHANGED <<life, owner, losses>>

(* A death wakes every sleeper once. *)
Die(t) ==
    /\ life' = [life EXCEPT ![t] = IF @ = "none" THEN @ ELSE "gone"]
    /\ sleep' = [u \in Threads |-> "awake"]
    /\ owed' = [owed EXCEPT ![t] = {}]
    /\ executing' = [w \in Workers |-> IF w = t THEN {} ELSE executing[w]]
    /\ UNCHANGED <<pool, clientVars, owner, passed>>

(* Inside a section, it may leave an event count marked that nobody sleeps on, or not advanced. *)
Kill(t) ==
    /\ t \in Mortal /\ losses < MaxLosses /\ (life[t] = "alive" \/ "extra" \in Calls)
    /\ Die(t)
    /\ \E marked \in SUBSET (IF "extra" \in Calls THEN {"work", "change"} ELSE owed[t]) :
          watched' = watched \cup marked
    /\ losses' = losses + 1

-----------------------------------------------------------------------------
(* Submitters. An async one goes on making calls while its sleep is pending. *)

Submit(t, j) ==
    LET l == QueueOf(j)
        refused == Refuses(pool, l)
        accepted == ~refused /\ ~IsFull(pool, l)
        \* The owner keeps the process alive for the jobs of other threads, and starts workers for any.
        tellsOwner == IF Dynamic /\ Bug # "quietSubmit" THEN TRUE ELSE t # Owner /\ IsIdle(pool) IN
    /\ SenderOf(j) = t /\ pool.status[j] = "new"
    \* Jobs of one thread for one queue are alike, so they are first tried in the order of their numbers.
    /\ "extra" \in Calls \/ j \in retry \/ (j \notin waiting /\ (j - 1 \in Jobs => pool.status[j - 1] # "new"))
    /\ Commit(t, IF accepted THEN Enqueue(pool, j) ELSE pool, accepted /\ tellsOwner, {})
    /\ waiting' = IF accepted \/ refused THEN waiting \ {j} ELSE waiting \cup {j}
    /\ retry' = retry \ {j}
    /\ UNCHANGED <<life, draining, owner, losses, executing>>

(* Takes the results and announces a sleep. Whatever is tried after this cannot miss a change. *)
Collect(t) ==
    /\ (t \in Collectors /\ sleep[t] = "awake") \/ "extra" \in Calls
    /\ Commit(t, [pool EXCEPT !.results = {j \in @ : SenderOf(j) # t}], FALSE, {"change"})
    /\ retry' = IF Bug = "noRetry" THEN retry ELSE retry \cup {j \in waiting : SenderOf(j) = t}
    /\ draining' = IF t \in Drainers /\ ~IsIdle(pool) THEN draining \cup {t} ELSE draining \ {t}
    /\ owner' = IF Dynamic /\ t = Owner /\ owner.need = "no" THEN [owner EXCEPT !.need = "unknown"] ELSE owner
    /\ UNCHANGED <<life, waiting, losses, executing>>

Cancel(t, j) ==
    /\ "cancel" \in Calls /\ SenderOf(j) = t /\ pool.status[j] = "pending"
    /\ Announce(t, CancelJob(pool, j))

SetEnabled(t) ==
    /\ "disable" \in Calls /\ pool.phase # "stopping"
    /\ Announce(t, [pool EXCEPT !.enabled = ~@])

Toggle(set, l) == IF l \in set THEN set \ {l} ELSE set \cup {l}
MayChange(l, call) == call \in Calls /\ l \notin pool.deleted /\ ~IsOwn(l)

Configure(t, l) == MayChange(l, "configure") /\ Announce(t, [pool EXCEPT !.closed = Toggle(@, l)])

SetPaused(t, l) ==
    /\ MayChange(l, "pause") /\ pool.phase # "stopped"
    /\ Announce(t, Review([pool EXCEPT !.paused = Toggle(@, l)], l))

Delete(t, l) ==
    /\ MayChange(l, "delete") /\ pool.phase # "stopped"
    /\ Announce(t, [CancelRest(pool, l) EXCEPT
                       !.deleted = @ \cup {l}, !.paused = @ \ {l}, !.closed = @ \ {l}])

CallerStep(t) ==
    \/ \E j \in Jobs : Submit(t, j) \/ Cancel(t, j)
    \/ Collect(t) \/ SetEnabled(t)
    \/ \E l \in Queues : Configure(t, l) \/ SetPaused(t, l) \/ Delete(t, l)

-----------------------------------------------------------------------------
(* Workers. *)

NextQueue(b, w) ==
    IF HeldBy(b, w) # 0 THEN HeldBy(b, w)
    ELSE IF b.phase \notin {"running", "stopping"} \/ w \in b.retired THEN 0
    ELSE IF HasOwnJob(b, w) /\ ~(Bug = "broadcastLast" /\ b.ready # <<>>) THEN w
    ELSE IF b.ready # <<>> THEN Head(b.ready) ELSE 0

Finished(w, ended) == IF ended = {} THEN pool ELSE EndJobs(ReleaseIfDone(pool, w), w, ended, "returned")

(* Settles the jobs in `ended`, of which there is one or none, and looks for the next. *)
ClaimAfter(w, ended) ==
    /\ Ready(w) /\ w \notin pool.fenced /\ sleep[w] = "awake" /\ Ending \notin executing[w]
    /\ Cardinality(executing[w] \ ended) < JobsPerWorker
    /\ \E b \in {ReleaseIfDone(a, w) : a \in {Finished(w, ended)}} : \E l \in {NextQueue(b, w)} :
       \E off \in {[b EXCEPT !.spinner = IF @ = w THEN 0 ELSE @]} :
       \* The owner is told of a job that has a time limit.
       \E isTimed \in IF "fence" \in Calls /\ l # 0 THEN BOOLEAN ELSE {FALSE} :
          LET hasChanged == b # pool \/ (l # 0 /\ IsFull(b, l)) \/ isTimed
              ends == l = 0 /\ (b.phase \in {"stopping", "stopped"} \/ w \in b.retired) IN
          /\ IF l # 0 THEN Commit(w, Take(off, w, l), hasChanged, {})
             ELSE IF ends THEN Commit(w, off, hasChanged, {})
             ELSE \/ b.spinner \in {0, w} /\ Commit(w, [b EXCEPT !.spinner = w], hasChanged, {})
                  \/ Commit(w, IF Bug = "sleepingSpinner" THEN b ELSE off, hasChanged, {"work"})
          /\ executing' = [executing EXCEPT ![w] =
                 (@ \ ended) \cup (IF l # 0 THEN {Head(b.queue[l])} ELSE IF ends THEN {Ending} ELSE {})]
    /\ UNCHANGED <<life, clientVars, owner, losses>>

Claim(w) == ClaimAfter(w, {})

(* The usual step of a busy worker, which so takes the lock once for each job. *)
FinishAndClaim(w, j) == j \in pool.jobs[w] /\ ClaimAfter(w, {j})

(* With several jobs, one may end while the worker sleeps on `work`. *)
Finish(w, j) ==
    /\ w \notin pool.fenced /\ j \in pool.jobs[w]
    /\ Commit(w, Finished(w, {j}), TRUE, {})
    /\ executing' = [executing EXCEPT ![w] = @ \ {j}]
    /\ UNCHANGED <<life, clientVars, owner, losses>>

(* The thread ends: after its jobs and its teardown, or terminated by the owner once it is fenced. *)
Exit(w) ==
    /\ life[w] = "alive"
    /\ \/ w \in pool.fenced
       \/ owed[w] = {} /\ Ending \in executing[w] /\ (executing[w] = {Ending} \/ Bug = "endEarly")
    /\ IF w \in pool.fenced THEN Die(w)
       ELSE /\ life' = [life EXCEPT ![w] = "gone"]
            /\ executing' = [executing EXCEPT ![w] = {}]
            /\ UNCHANGED <<pool, sleep, owed, clientVars, owner, passed>>
    /\ UNCHANGED <<watched, losses>>

(* A wake-up for no reason. *)
SpuriousWake(w) ==
    /\ "extra" \in Calls /\ sleep[w] # "awake"
    /\ sleep' = [sleep EXCEPT ![w] = "awake"]
    /\ UNCHANGED <<pool, life, watched, owed, clientVars, owner, losses, ghostVars>>

WorkerStep(w) == Claim(w) \/ (\E j \in Jobs : Finish(w, j) \/ FinishAndClaim(w, j)) \/ Exit(w) \/ SpuriousWake(w)

-----------------------------------------------------------------------------
(* The owner's supervisor. *)

(* The workers that it counts on. It may not have heard yet that one has died. *)
Active == {w \in Workers : life[w] # "none" /\ w \notin pool.fenced \cup pool.retired}

Supervise(o, b, hasChanged, knows) == Change(o, b, hasChanged) /\ owner' = knows
Unsure == [owner EXCEPT !.need = "unknown"]
SameWorkers == UNCHANGED <<life, losses>>

Start(o) ==
    /\ pool.phase = "stopped" /\ (~owner.hasStarted \/ "restart" \in Calls)
    /\ Supervise(o, [pool EXCEPT !.phase = "starting", !.enabled = TRUE], TRUE,
                 [NewOwner EXCEPT !.hasStarted = TRUE])
    /\ SameWorkers

Open(o) ==
    /\ pool.phase = "starting" /\ (Dynamic \/ Cardinality(Active) = Size) /\ ~owner.hasGivenUp
    /\ Announce(o, [pool EXCEPT !.phase = "running"])

Stop(o) ==
    /\ "stop" \in Calls /\ pool.phase = "running"
    /\ Supervise(o, [pool EXCEPT !.phase = "stopping", !.enabled = (Bug = "stopEnabled")], TRUE, Unsure)
    /\ SameWorkers

(* What shutdown does before it stops. *)
CancelAll(o) ==
    /\ "shutdown" \in Calls
    /\ Announce(o, [CancelPending(pool) EXCEPT !.enabled = FALSE])

(* A shutdown's time is up, or workers keep failing to start. *)
GiveUp(o) ==
    /\ "force" \in Calls /\ pool.phase # "stopped" /\ ~owner.hasGivenUp
    /\ Supervise(o, [CancelPending(pool) EXCEPT !.enabled = FALSE], TRUE,
                 [Unsure EXCEPT !.hasGivenUp = TRUE])
    /\ SameWorkers

(* After that, or when a job or a start has taken too long. *)
FenceWorker(o, w) ==
    LET b == [Abandon(pool, w) EXCEPT !.fenced = @ \cup {w}] IN
    /\ life[w] # "none" /\ w \notin pool.fenced
    /\ owner.hasGivenUp \/ ("fence" \in Calls /\ losses < MaxLosses)
    /\ Supervise(o, IF Bug = "earlyRelease" THEN Release(b, w) ELSE b, TRUE, Unsure)
    /\ losses' = IF owner.hasGivenUp THEN losses ELSE losses + 1
    /\ UNCHANGED life

RemoveWorker(o, w) ==
    /\ life[w] = "gone"
    /\ Supervise(o, [Release(Abandon(pool, w), w) EXCEPT !.fenced = @ \ {w}, !.retired = @ \ {w}], TRUE, Unsure)
    /\ life' = [life EXCEPT ![w] = "none"]
    /\ UNCHANGED losses

HasVacancy == Cardinality(Active) < Size /\ ~owner.hasGivenUp

(* How many workers could be at work now. *)
Demand ==
    Cardinality({w \in Active : IsBusy(pool, w)})
        + IF Serial \/ pool.ready = <<>> THEN Len(pool.ready) ELSE Len(pool.queue[1])

(* In a dynamic pool, and in any during a stop, a worker is started only if a job waits for it. *)
CheckNeed(o) ==
    LET isNeeded == pool.ready # <<>> /\ (Dynamic => Demand > Cardinality(Active)) IN
    /\ (pool.phase = "stopping" \/ (Dynamic /\ pool.phase # "stopped")) /\ HasVacancy
    /\ Supervise(o, pool, FALSE,
                 [owner EXCEPT !.need = IF isNeeded /\ Bug # "noReplacement" THEN "yes" ELSE "no"])
    /\ SameWorkers

(* Ids are alike, so it takes the lowest that is free. A fenced or retired worker may still be running. *)
AddWorker(o, w) ==
    /\ life[w] = "none" /\ \A v \in Workers : v < w => life[v] # "none"
    /\ HasVacancy
    /\ owner.need = "yes" \/ (pool.phase \in {"starting", "running"} /\ Cardinality(Active) < MinSize)
    /\ Supervise(o, [pool EXCEPT !.deleted = @ \ OwnQueues(w)], FALSE, Unsure)
    /\ life' = [life EXCEPT ![w] = "alive"]
    /\ UNCHANGED losses

(* The idle timeout may pass at any moment. The test and the mark are one transaction. *)
Retire(o, w) ==
    /\ Dynamic /\ pool.phase = "running" /\ w \in Active /\ Cardinality(Active) > MinSize
    /\ IF Bug = "retireBusy" THEN pool.jobs[w] = {} ELSE pool.ready = <<>> /\ ~IsBusy(pool, w)
    /\ Supervise(o, [DropOwnQueue(pool, w) EXCEPT !.retired = @ \cup {w}], TRUE, Unsure)
    /\ SameWorkers

(* A dynamic pool has no worker, and cannot start one. It tries again for the next job. *)
FailPending(o) ==
    /\ "fail" \in Calls /\ Dynamic /\ pool.phase # "stopped" /\ Active = {} /\ pool.ready # <<>>
    /\ Supervise(o, CancelPending(pool), TRUE, Unsure)
    /\ SameWorkers

(* One that has given up need not wait for its fenced workers to end. *)
Close(o) ==
    /\ \/ pool.phase = "stopping" /\ owner.need = "no" /\ \A w \in Workers : life[w] = "none"
       \/ owner.hasGivenUp /\ pool.phase # "stopped" /\ Active = {}
    /\ Supervise(o, [CancelPending(pool) EXCEPT !.phase = "stopped", !.enabled = FALSE], TRUE, Unsure)
    /\ SameWorkers

OwnerStep(o) ==
    \/ Start(o) \/ Open(o) \/ Stop(o) \/ CancelAll(o) \/ GiveUp(o) \/ CheckNeed(o) \/ Close(o)
    \/ FailPending(o)
    \/ \E w \in Workers : FenceWorker(o, w) \/ RemoveWorker(o, w) \/ AddWorker(o, w) \/ Retire(o, w)

Next ==
    \/ \E t \in Threads : Wake(t) \/ NoChange(t) \/ Kill(t)
    \/ \E t \in Submitters \cup {Owner} : CallerStep(t)
    \/ \E w \in Workers : WorkerStep(w)
    \/ \E o \in {Owner} : OwnerStep(o)

-----------------------------------------------------------------------------
(* A submitter looks only once it is woken, and tries a job again only after a look. Jobs end. *)
Awaits(t) ==
    \/ t \in draining \/ (Dynamic /\ t = Owner)
    \/ \E j \in Jobs : SenderOf(j) = t /\ (j \in waiting \cup pool.results \/ pool.status[j] \in {"pending", "running"})

(* A thread that calls without a pause still does its duties in between, so these are strong. *)
Spec ==
    /\ Init /\ [][Next]_vars
    /\ \A t \in Threads : WF_vars(Wake(t))
    /\ \A t \in Collectors : SF_vars(sleep[t] = "awake" /\ Awaits(t) /\ Collect(t))
    /\ \A j \in Jobs : SF_vars(j \in retry /\ Submit(SenderOf(j), j))
    /\ \A w \in Workers : WF_vars(Claim(w) \/ Exit(w)) /\ WF_vars(\E j \in Jobs : Finish(w, j))
    /\ SF_vars(\/ Open(Owner) \/ Close(Owner) \/ (owner.need = "unknown" /\ CheckNeed(Owner))
               \/ \E w \in Workers : \/ RemoveWorker(Owner, w) \/ AddWorker(Owner, w)
                                     \/ owner.hasGivenUp /\ FenceWorker(Owner, w))

TypeOK ==
    /\ pool.phase \in {"stopped", "starting", "running", "stopping"} /\ pool.enabled \in BOOLEAN
    /\ \A l \in Queues : Range(pool.queue[l]) \subseteq Jobs /\ pool.holder[l] \in Workers \cup {0}
    /\ Range(pool.ready) \subseteq Queues /\ pool.spinner \in Workers \cup {0}
    /\ \A w \in Workers : pool.jobs[w] \subseteq Jobs /\ Cardinality(pool.jobs[w]) <= JobsPerWorker
    /\ \A t \in Threads : /\ life[t] \in {"alive", "gone", "none"}
                          /\ sleep[t] \in {"awake", "work", "change"}
                          /\ owed[t] \subseteq {"work", "change"}
    /\ retry \subseteq waiting /\ waiting \subseteq Jobs /\ draining \subseteq Drainers
    /\ owner.need \in {"unknown", "yes", "no"} /\ Cardinality(Active) <= Size

(* A job is in just the place that its status says. *)
InOnePlace ==
    \A j \in Jobs :
        /\ Cardinality({i \in 1..Len(pool.queue[QueueOf(j)]) : pool.queue[QueueOf(j)][i] = j})
              = IF pool.status[j] = "pending" THEN 1 ELSE 0
        /\ Cardinality({w \in Workers : j \in pool.jobs[w]}) = IF pool.status[j] = "running" THEN 1 ELSE 0

Bounded == \A l \in Queues : IsOwn(l) \/ Len(pool.queue[l]) <= Capacity

NoOverlap ==
    Serial => \A v, w \in Workers :
        \A i \in executing[v] \ {Ending} : \A j \in executing[w] \ {Ending} : i # j => QueueOf(i) # QueueOf(j)

NoneStarves == \A l \in Queues : passed[l] < Cardinality(Queues)

(* Unless a call asks for it, no job is cancelled: not by a stop, a retirement or a death. Only a *)
(* broadcast to a worker that dies is.                                                            *)
StopLosesNothing ==
    Calls \cap {"cancel", "shutdown", "force", "pause", "delete", "fail"} = {}
        => \A j \in Jobs : pool.status[j] = "cancelled" => IsOwn(QueueOf(j)) /\ losses > 0

(* A job fails only if its worker was killed or terminated. *)
FailsOnlyByLoss == (\E j \in Jobs : pool.status[j] = "failed") => losses > 0 \/ "force" \in Calls

(* A worker takes no job from the common queue while a broadcast waits for it. *)
BroadcastGoesFirst ==
    [][\A w \in Workers : HasOwnJob(pool, w) => \A j \in pool'.jobs[w] \ pool.jobs[w] : QueueOf(j) = w]_vars

(* No worker sleeps beside a job that it could take, unless a wake-up or a spinner is on its way. *)
NoWorkerIdles ==
    (/\ pool.phase = "running" /\ pool.ready # <<>>
     /\ \E w \in Active : sleep[w] = "work")
        => pool.spinner # 0 \/ \E t \in Threads : "work" \in owed[t]

StoppingRefuses == pool.phase = "stopping" => ~pool.enabled

(* These hold while the pool has, or is to get, workers, and the job's queue is not paused. *)
IsDue(j) ==
    \/ pool.status[j] = "running"
    \/ pool.status[j] = "pending" /\ pool.phase # "stopped" /\ QueueOf(j) \notin pool.paused
    \/ j \in pool.results /\ life[SenderOf(j)] = "alive"
EveryJobSettles == \A j \in Jobs : []<>~IsDue(j)

CanGoOn(j) ==
    /\ j \in waiting /\ life[SenderOf(j)] = "alive"
    /\ Refuses(pool, QueueOf(j)) \/ ~IsFull(pool, QueueOf(j))
SubmittersGoOn == \A j \in Jobs : []<>~CanGoOn(j)

CanReturn(t) == t \in draining /\ life[t] = "alive" /\ IsIdle(pool)
DrainReturns == \A t \in Submitters : []<>~CanReturn(t)

StopReturns == []<>(pool.phase # "stopping")
=============================================================================
