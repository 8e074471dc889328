-------------------------------- MODULE Pool --------------------------------
(* Both pools. An action is one section under the pool's lock: a transaction *)
(* that a kill leaves whole or undone. Sleeping is on two event              *)
(* counts. A section ends the announced sleeps, and then owes a Wake.        *)
EXTENDS PoolState

CONSTANTS
    Owner,
    Size,       \* how many workers take jobs at once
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
    executing,  \* ghost: the job whose code a worker runs, even after it is fenced
    passed      \* ghost: how many batches began while a queue was ready

clientVars == <<waiting, retry, draining>>
ghostVars == <<executing, passed>>
vars == <<pool, life, watched, sleep, owed, waiting, retry, draining, owner, losses, executing, passed>>

Submitters == {SenderOf(j) : j \in Jobs}
Threads == {Owner} \cup Workers \cup Submitters

NewOwner == [
    hasStarted |-> FALSE,
    hasGivenUp |-> FALSE,       \* it terminates every worker, and starts none
    need       |-> "unknown" ]  \* during a stop: whether its last look found a job for another worker

Init ==
    /\ pool = NewPool
    /\ life = [t \in Threads |-> IF t \in Workers THEN "none" ELSE "alive"]
    /\ watched = {}
    /\ sleep = [t \in Threads |-> "awake"]
    /\ owed = [t \in Threads |-> {}]
    /\ waiting = {} /\ retry = {} /\ draining = {}
    /\ owner = NewOwner
    /\ losses = 0
    /\ executing = [w \in Workers |-> 0]
    /\ passed = [l \in Queues |-> 0]

Ready(t) == life[t] = "alive" /\ owed[t] = {}

(* PoolState's #leave: whom a transaction of t has to wake. *)
Due(t, b, hasChanged) ==
    LET forWorkers == \/ b.phase = "stopping" /\ Bug # "quietStop"
                      \/ b.phase = "running" /\ b.ready # <<>> /\ b.spinner = 0
                         /\ ~(Bug = "noSecondWake" /\ t \in Workers) IN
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
    /\ executing' = [w \in Workers |-> IF w = t THEN 0 ELSE executing[w]]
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
        accepted == ~refused /\ ~IsFull(pool, l) IN
    /\ SenderOf(j) = t /\ pool.status[j] = "new"
    \* Jobs of one thread for one queue are alike, so they are first tried in the order of their numbers.
    /\ "extra" \in Calls \/ j \in retry \/ (j \notin waiting /\ (j - 1 \in Jobs => pool.status[j - 1] # "new"))
    /\ Commit(t, IF accepted THEN Enqueue(pool, j) ELSE pool, accepted /\ t # Owner /\ IsIdle(pool), {})
    /\ waiting' = IF accepted \/ refused THEN waiting \ {j} ELSE waiting \cup {j}
    /\ retry' = retry \ {j}
    /\ UNCHANGED <<life, draining, owner, losses, executing>>

(* Takes the results and announces a sleep. Whatever is tried after this cannot miss a change. *)
Collect(t) ==
    /\ (t \in Submitters /\ sleep[t] = "awake") \/ "extra" \in Calls
    /\ Commit(t, [pool EXCEPT !.results = {j \in @ : SenderOf(j) # t}], FALSE, {"change"})
    /\ retry' = IF Bug = "noRetry" THEN retry ELSE retry \cup {j \in waiting : SenderOf(j) = t}
    /\ draining' = IF t \in Drainers /\ ~IsIdle(pool) THEN draining \cup {t} ELSE draining \ {t}
    /\ UNCHANGED <<life, waiting, owner, losses, executing>>

Cancel(t, j) ==
    /\ "cancel" \in Calls /\ SenderOf(j) = t /\ pool.status[j] = "pending"
    /\ Announce(t, CancelJob(pool, j))

SetEnabled(t) ==
    /\ "disable" \in Calls /\ pool.phase # "stopping"
    /\ Announce(t, [pool EXCEPT !.enabled = ~@])

Toggle(set, l) == IF l \in set THEN set \ {l} ELSE set \cup {l}
MayChange(l, call) == call \in Calls /\ l \notin pool.deleted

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

IsWorking(w) == w \notin pool.fenced /\ sleep[w] = "awake"

NextQueue(b, w) ==
    IF HeldBy(b, w) # 0 THEN HeldBy(b, w)
    ELSE IF b.phase \in {"running", "stopping"} /\ b.ready # <<>> THEN Head(b.ready) ELSE 0

Claim(w) ==
    /\ Ready(w) /\ IsWorking(w) /\ executing[w] = 0
    /\ \E b \in {ReleaseIfDone(pool, w)} : \E l \in {NextQueue(b, w)} :
       \E off \in {[b EXCEPT !.spinner = IF @ = w THEN 0 ELSE @]} :
       \* The owner is told of a job that has a time limit.
       \E isTimed \in IF "fence" \in Calls /\ l # 0 THEN BOOLEAN ELSE {FALSE} :
          LET hasChanged == b # pool \/ (l # 0 /\ IsFull(b, l)) \/ isTimed
              ends == l = 0 /\ b.phase \in {"stopping", "stopped"} IN
          /\ IF l # 0 THEN Commit(w, Take(off, w, l), hasChanged, {})
             ELSE IF ends THEN Commit(w, off, hasChanged, {})
             ELSE \/ b.spinner \in {0, w} /\ Commit(w, [b EXCEPT !.spinner = w], hasChanged, {})
                  \/ Commit(w, IF Bug = "sleepingSpinner" THEN b ELSE off, hasChanged, {"work"})
          \* -1 stands for the teardown.
          /\ executing' = [executing EXCEPT ![w] = IF l # 0 THEN Head(b.queue[l]) ELSE IF ends THEN -1 ELSE 0]
    /\ UNCHANGED <<life, clientVars, owner, losses>>

Finish(w) ==
    /\ IsWorking(w) /\ pool.job[w] # 0
    /\ \E spinner \in {pool.spinner, IF pool.spinner = 0 THEN w ELSE pool.spinner} :
          Commit(w, [EndJob(ReleaseIfDone(pool, w), w, pool.job[w], "returned") EXCEPT !.spinner = spinner], TRUE, {})
    /\ executing' = [executing EXCEPT ![w] = 0]
    /\ UNCHANGED <<life, clientVars, owner, losses>>

(* The thread ends: after its teardown, or terminated by the owner once it is fenced. *)
Exit(w) ==
    /\ life[w] = "alive" /\ ((executing[w] = -1 /\ owed[w] = {}) \/ w \in pool.fenced)
    /\ IF w \in pool.fenced THEN Die(w)
       ELSE /\ life' = [life EXCEPT ![w] = "gone"]
            /\ executing' = [executing EXCEPT ![w] = 0]
            /\ UNCHANGED <<pool, sleep, owed, clientVars, owner, passed>>
    /\ UNCHANGED <<watched, losses>>

(* A wake-up for no reason. *)
SpuriousWake(w) ==
    /\ "extra" \in Calls /\ sleep[w] # "awake"
    /\ sleep' = [sleep EXCEPT ![w] = "awake"]
    /\ UNCHANGED <<pool, life, watched, owed, clientVars, owner, losses, ghostVars>>

WorkerStep(w) == Claim(w) \/ Finish(w) \/ Exit(w) \/ SpuriousWake(w)

-----------------------------------------------------------------------------
(* The owner's supervisor. *)

(* The workers that it counts on. It may not have heard yet that one has died. *)
Active == {w \in Workers : life[w] # "none" /\ w \notin pool.fenced}

Supervise(o, b, hasChanged, knows) == Change(o, b, hasChanged) /\ owner' = knows
Unsure == [owner EXCEPT !.need = "unknown"]
SameWorkers == UNCHANGED <<life, losses>>

Start(o) ==
    /\ pool.phase = "stopped" /\ (~owner.hasStarted \/ "restart" \in Calls)
    /\ Supervise(o, [pool EXCEPT !.phase = "starting", !.enabled = TRUE], TRUE,
                 [NewOwner EXCEPT !.hasStarted = TRUE])
    /\ SameWorkers

Open(o) ==
    /\ pool.phase = "starting" /\ Cardinality(Active) = Size /\ ~owner.hasGivenUp
    /\ Announce(o, [pool EXCEPT !.phase = "running"])

Stop(o) ==
    /\ "stop" \in Calls /\ pool.phase = "running"
    /\ Announce(o, [pool EXCEPT !.phase = "stopping", !.enabled = (Bug = "stopEnabled")])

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
    /\ w \in Active /\ (owner.hasGivenUp \/ ("fence" \in Calls /\ losses < MaxLosses))
    /\ Supervise(o, IF Bug = "earlyRelease" THEN Release(b, w) ELSE b, TRUE, Unsure)
    /\ losses' = IF owner.hasGivenUp THEN losses ELSE losses + 1
    /\ UNCHANGED life

RemoveWorker(o, w) ==
    /\ life[w] = "gone"
    /\ Supervise(o, [Release(Abandon(pool, w), w) EXCEPT !.fenced = @ \ {w}], TRUE, Unsure)
    /\ life' = [life EXCEPT ![w] = "none"]
    /\ UNCHANGED losses

HasVacancy == Cardinality(Active) < Size /\ ~owner.hasGivenUp

(* During a stop, a worker is replaced only if a job waits for it. *)
CheckNeed(o) ==
    /\ pool.phase = "stopping" /\ HasVacancy
    /\ Supervise(o, pool, FALSE,
                 [owner EXCEPT !.need = IF pool.ready # <<>> /\ Bug # "noReplacement" THEN "yes" ELSE "no"])
    /\ SameWorkers

(* Ids are alike, so it takes the lowest that is free. A fenced worker may still be running. *)
AddWorker(o, w) ==
    /\ life[w] = "none" /\ \A v \in Workers : v < w => life[v] # "none"
    /\ HasVacancy /\ (pool.phase \in {"starting", "running"} \/ owner.need = "yes")
    /\ Supervise(o, pool, FALSE, Unsure)
    /\ life' = [life EXCEPT ![w] = "alive"]
    /\ UNCHANGED losses

(* One that has given up need not wait for its fenced workers to end. *)
Close(o) ==
    /\ \/ owner.need = "no" /\ \A w \in Workers : life[w] = "none"
       \/ owner.hasGivenUp /\ pool.phase # "stopped" /\ Active = {}
    /\ Supervise(o, [CancelPending(pool) EXCEPT !.phase = "stopped", !.enabled = FALSE], TRUE, Unsure)
    /\ SameWorkers

OwnerStep(o) ==
    \/ Start(o) \/ Open(o) \/ Stop(o) \/ CancelAll(o) \/ GiveUp(o) \/ CheckNeed(o) \/ Close(o)
    \/ \E w \in Workers : FenceWorker(o, w) \/ RemoveWorker(o, w) \/ AddWorker(o, w)

Next ==
    \/ \E t \in Threads : Wake(t) \/ NoChange(t) \/ Kill(t)
    \/ \E t \in Submitters \cup {Owner} : CallerStep(t)
    \/ \E w \in Workers : WorkerStep(w)
    \/ \E o \in {Owner} : OwnerStep(o)

-----------------------------------------------------------------------------
(* A submitter looks only once it is woken, and tries a job again only after a look. Jobs end. *)
Awaits(t) ==
    \/ t \in draining
    \/ \E j \in Jobs : SenderOf(j) = t /\ (j \in waiting \cup pool.results \/ pool.status[j] \in {"pending", "running"})

(* A thread that calls without a pause still does its duties in between, so these are strong. *)
Spec ==
    /\ Init /\ [][Next]_vars
    /\ \A t \in Threads : WF_vars(Wake(t))
    /\ \A t \in Submitters : SF_vars(sleep[t] = "awake" /\ Awaits(t) /\ Collect(t))
    /\ \A j \in Jobs : SF_vars(j \in retry /\ Submit(SenderOf(j), j))
    /\ \A w \in Workers : WF_vars(Claim(w) \/ Finish(w) \/ Exit(w))
    /\ SF_vars(\/ Open(Owner) \/ Close(Owner) \/ (owner.need = "unknown" /\ CheckNeed(Owner))
               \/ \E w \in Workers : \/ RemoveWorker(Owner, w) \/ AddWorker(Owner, w)
                                     \/ owner.hasGivenUp /\ FenceWorker(Owner, w))

TypeOK ==
    /\ pool.phase \in {"stopped", "starting", "running", "stopping"} /\ pool.enabled \in BOOLEAN
    /\ \A l \in Queues : Range(pool.queue[l]) \subseteq Jobs /\ pool.holder[l] \in Workers \cup {0}
    /\ Range(pool.ready) \subseteq Queues /\ pool.spinner \in Workers \cup {0}
    /\ \A w \in Workers : pool.job[w] \in Jobs \cup {0}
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
        /\ Cardinality({w \in Workers : pool.job[w] = j}) = IF pool.status[j] = "running" THEN 1 ELSE 0

Bounded == \A l \in Queues : Len(pool.queue[l]) <= Capacity

NoOverlap ==
    Serial => \A v, w \in Workers :
        v # w /\ executing[v] > 0 /\ executing[w] > 0 => QueueOf(executing[v]) # QueueOf(executing[w])

NoneStarves == \A l \in Queues : passed[l] < Cardinality(Queues)

(* Unless a call asks for it, no job is cancelled: not by a stop, and not for a death. *)
StopLosesNothing ==
    Calls \cap {"cancel", "shutdown", "force", "pause", "delete"} = {}
        => \A j \in Jobs : pool.status[j] # "cancelled"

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
