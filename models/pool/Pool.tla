-------------------------------- MODULE Pool --------------------------------
(* Both pools. An action is one section under the pool's lock: a transaction *)
(* that a kill leaves whole or undone. Sleeping is on two event              *)
(* counts. A section ends the announced sleeps, and then owes a Wake.        *)
EXTENDS Board

CONSTANTS
    Owner,
    Drainers,   \* the submitters that wait for the pool to be idle
    Calls,      \* the calls that may be made, beyond submitting; "noise" adds steps to no purpose
    Mortal,     \* the threads that may be killed
    MaxLosses   \* how many kills and dismissals there may be

VARIABLES
    board,
    life,       \* "alive", "gone" once a thread has ended, or "none" for an empty position
    watched,    \* the event counts on which a sleep is announced
    sleep,      \* the event count that a thread has announced a sleep on, or "awake"
    owed,       \* the event counts that a thread has advanced and not yet notified
    waiting,    \* the jobs that found no room
    retry,      \* those of them that have not been tried since their submitter last looked
    draining,   \* the drainers whose last look found the pool busy
    losses,
    executing,  \* ghost: the job whose code a worker runs, even after its dismissal
    passed      \* ghost: how many batches began while a lane was ready

clientVars == <<waiting, retry, draining>>
ghostVars == <<executing, passed>>
vars == <<board, life, watched, sleep, owed, waiting, retry, draining, losses, executing, passed>>

Submitters == {SenderOf(j) : j \in Jobs}
Threads == {Owner} \cup Workers \cup Submitters

Init ==
    /\ board = NewBoard
    /\ life = [t \in Threads |-> "alive"]
    /\ watched = {}
    /\ sleep = [t \in Threads |-> "awake"]
    /\ owed = [t \in Threads |-> {}]
    /\ waiting = {} /\ retry = {} /\ draining = {}
    /\ losses = 0
    /\ executing = [w \in Workers |-> 0]
    /\ passed = [l \in Lanes |-> 0]

Ready(t) == life[t] = "alive" /\ owed[t] = {}

(* Board.leave: whom a section has to wake. *)
Due(b, hasNews) ==
    LET forWorkers == \/ b.phase = "stopping" /\ Bug # "quietStop"
                      \/ b.phase = "running" /\ b.ready # <<>> /\ b.scout = 0 IN
    (IF forWorkers THEN {"work"} ELSE {}) \cup (IF hasNews THEN {"news"} ELSE {})

(* t commits, having announced a sleep on the event counts in `listens`. *)
Commit(t, next, hasNews, listens) ==
    /\ Ready(t)
    /\ \E b \in {next} : \E due \in {Due(b, hasNews)} :
          LET began == \E l \in Lanes : board.holder[l] = 0 /\ b.holder[l] # 0 IN
          /\ board' = b
          /\ watched' = (watched \cup listens) \ due
          /\ owed' = [owed EXCEPT ![t] = (watched \cup listens) \cap due]
          /\ passed' = [l \in Lanes |-> IF l \notin Range(b.ready) THEN 0
                                        ELSE IF began THEN passed[l] + 1 ELSE passed[l]]
    /\ sleep' = IF listens = {} THEN sleep ELSE [sleep EXCEPT ![t] = Only(listens)]

Change(t, b, hasNews) == Commit(t, b, hasNews, {}) /\ UNCHANGED <<clientVars, executing>>
Announce(t, b) == Change(t, b, TRUE) /\ UNCHANGED <<life, losses>>

-----------------------------------------------------------------------------
(* Any thread. *)

Wake(t) ==
    /\ life[t] = "alive" /\ owed[t] # {}
    /\ sleep' = [u \in Threads |-> IF sleep[u] \in owed[t] THEN "awake" ELSE sleep[u]]
    /\ owed' = [owed EXCEPT ![t] = {}]
    /\ UNCHANGED <<board, life, watched, clientVars, losses, ghostVars>>

(* A section that changes nothing, as a getter's or a refused call's. *)
Touch(t) ==
    /\ "noise" \in Calls
    /\ \E hasNews \in BOOLEAN : Change(t, board, hasNews)
    /\ UNCHANGED <<life, losses>>

(* A death wakes every sleeper once. *)
Die(t) ==
    /\ life' = [life EXCEPT ![t] = IF @ = "none" THEN @ ELSE "gone"]
    /\ sleep' = [u \in Threads |-> "awake"]
    /\ owed' = [owed EXCEPT ![t] = {}]
    /\ executing' = [w \in Workers |-> IF w = t THEN 0 ELSE executing[w]]
    /\ UNCHANGED <<board, clientVars, passed>>

(* Inside a section, it may leave an event count marked that nobody sleeps on, or not advanced. *)
Kill(t) ==
    /\ t \in Mortal /\ losses < MaxLosses /\ (life[t] = "alive" \/ "noise" \in Calls)
    /\ Die(t)
    /\ \E marked \in SUBSET (IF "noise" \in Calls THEN {"work", "news"} ELSE owed[t]) :
          watched' = watched \cup marked
    /\ losses' = losses + 1

-----------------------------------------------------------------------------
(* Submitters. An async one goes on making calls while its sleep is pending. *)

Submit(t, j) ==
    LET l == LaneOf(j)
        refused == Refuses(board, l)
        accepted == ~refused /\ ~IsFull(board, l) IN
    /\ SenderOf(j) = t /\ board.status[j] = "new"
    \* Jobs of one thread for one lane are alike, so they are first tried in the order of their numbers.
    /\ "noise" \in Calls \/ j \in retry \/ (j \notin waiting /\ (j - 1 \in Jobs => board.status[j - 1] # "new"))
    /\ Commit(t, IF accepted THEN Enqueue(board, j) ELSE board, accepted /\ IsIdle(board), {})
    /\ waiting' = IF accepted \/ refused THEN waiting \ {j} ELSE waiting \cup {j}
    /\ retry' = retry \ {j}
    /\ UNCHANGED <<life, draining, losses, executing>>

(* Takes the letters and announces a sleep. Whatever is tried after this cannot miss a change. *)
Collect(t) ==
    /\ t \in Submitters /\ (sleep[t] = "awake" \/ "noise" \in Calls)
    /\ Commit(t, [board EXCEPT !.mail = {j \in @ : SenderOf(j) # t}], FALSE, {"news"})
    /\ retry' = IF Bug = "noRetry" THEN retry ELSE retry \cup {j \in waiting : SenderOf(j) = t}
    /\ draining' = IF t \in Drainers /\ ~IsIdle(board) THEN draining \cup {t} ELSE draining \ {t}
    /\ UNCHANGED <<life, waiting, losses, executing>>

Cancel(t, j) ==
    /\ "cancel" \in Calls /\ SenderOf(j) = t /\ board.status[j] = "pending"
    /\ Announce(t, CancelJob(board, j))

SetEnabled(t) ==
    /\ "disable" \in Calls /\ board.phase # "stopping"
    /\ Announce(t, [board EXCEPT !.enabled = ~@])

Toggle(set, l) == IF l \in set THEN set \ {l} ELSE set \cup {l}
MayChange(l, call) == call \in Calls /\ l \notin board.deleted

Configure(t, l) == MayChange(l, "configure") /\ Announce(t, [board EXCEPT !.closed = Toggle(@, l)])

SetPaused(t, l) ==
    /\ MayChange(l, "pause") /\ board.phase # "stopped"
    /\ Announce(t, Review([board EXCEPT !.paused = Toggle(@, l)], l))

Delete(t, l) ==
    /\ MayChange(l, "delete") /\ board.phase # "stopped"
    /\ Announce(t, [CancelRest(board, l) EXCEPT
                       !.deleted = @ \cup {l}, !.paused = @ \ {l}, !.closed = @ \ {l}])

CallerStep(t) ==
    \/ \E j \in Jobs : Submit(t, j) \/ Cancel(t, j)
    \/ Collect(t) \/ SetEnabled(t)
    \/ \E l \in Lanes : Configure(t, l) \/ SetPaused(t, l) \/ Delete(t, l)

-----------------------------------------------------------------------------
(* Workers. *)

IsWorking(w) == w \notin board.dismissed /\ sleep[w] = "awake"

NextLane(b, w) ==
    IF HeldBy(b, w) # 0 THEN HeldBy(b, w)
    ELSE IF b.phase \in {"running", "stopping"} /\ b.ready # <<>> THEN Head(b.ready) ELSE 0

Claim(w) ==
    /\ Ready(w) /\ IsWorking(w) /\ executing[w] = 0
    /\ \E b \in {ReleaseIfDone(board, w)} : \E l \in {NextLane(b, w)} :
       \E off \in {[b EXCEPT !.scout = IF @ = w THEN 0 ELSE @]} :
          LET hasNews == b # board \/ (l # 0 /\ IsFull(b, l))
              ends == l = 0 /\ b.phase \in {"stopping", "stopped"} IN
          /\ IF l # 0 THEN Commit(w, Take(off, w, l), hasNews, {})
             ELSE IF ends THEN Commit(w, off, hasNews, {})
             ELSE \/ b.scout \in {0, w} /\ Commit(w, [b EXCEPT !.scout = w], hasNews, {})
                  \/ Commit(w, IF Bug = "sleepingScout" THEN b ELSE off, hasNews, {"work"})
          \* -1 stands for the teardown.
          /\ executing' = [executing EXCEPT ![w] = IF l # 0 THEN Head(b.queue[l]) ELSE IF ends THEN -1 ELSE 0]
    /\ UNCHANGED <<life, clientVars, losses>>

Finish(w) ==
    /\ IsWorking(w) /\ board.job[w] # 0
    /\ \E scout \in {board.scout, IF board.scout = 0 THEN w ELSE board.scout} :
          Commit(w, [EndJob(ReleaseIfDone(board, w), w, board.job[w], "returned") EXCEPT !.scout = scout], TRUE, {})
    /\ executing' = [executing EXCEPT ![w] = 0]
    /\ UNCHANGED <<life, clientVars, losses>>

(* The thread ends: after its teardown, or terminated by the owner after its dismissal. *)
Exit(w) ==
    /\ life[w] = "alive" /\ ((executing[w] = -1 /\ owed[w] = {}) \/ w \in board.dismissed)
    /\ IF w \in board.dismissed THEN Die(w)
       ELSE /\ life' = [life EXCEPT ![w] = "gone"]
            /\ executing' = [executing EXCEPT ![w] = 0]
            /\ UNCHANGED <<board, sleep, owed, clientVars, passed>>
    /\ UNCHANGED <<watched, losses>>

(* A wake-up for no reason. *)
Stir(w) ==
    /\ "noise" \in Calls /\ sleep[w] # "awake"
    /\ sleep' = [sleep EXCEPT ![w] = "awake"]
    /\ UNCHANGED <<board, life, watched, owed, clientVars, losses, ghostVars>>

WorkerStep(w) == Claim(w) \/ Finish(w) \/ Exit(w) \/ Stir(w)

-----------------------------------------------------------------------------
(* The owner. *)

Open(o) == board.phase = "starting" /\ Announce(o, [board EXCEPT !.phase = "running"])

Stop(o) ==
    /\ "stop" \in Calls /\ board.phase = "running"
    /\ Announce(o, [board EXCEPT !.phase = "stopping", !.enabled = (Bug = "stopEnabled")])

(* What shutdown does before it stops. *)
CancelAll(o) ==
    /\ "shutdown" \in Calls
    /\ Announce(o, [CancelPending(board) EXCEPT !.enabled = FALSE])

(* A job has run too long, or a shutdown is forced. *)
Dismiss(o, w) ==
    LET b == [Abandon(board, w) EXCEPT !.dismissed = @ \cup {w}] IN
    /\ "dismiss" \in Calls /\ losses < MaxLosses /\ life[w] # "none" /\ w \notin board.dismissed
    /\ Change(o, IF Bug = "earlyRelease" THEN Release(b, w) ELSE b, TRUE)
    /\ losses' = losses + 1
    /\ UNCHANGED life

Vacate(o, w) ==
    /\ life[w] = "gone"
    /\ Change(o, [Release(Abandon(board, w), w) EXCEPT !.dismissed = @ \ {w}], TRUE)
    /\ life' = [life EXCEPT ![w] = "none"]
    /\ UNCHANGED losses

NeedsWorkers ==
    \/ board.phase \in {"starting", "running"}
    \/ board.phase = "stopping" /\ board.ready # <<>> /\ Bug # "noReplacement"

Hire(o, w) ==
    /\ life[w] = "none" /\ NeedsWorkers
    /\ Change(o, board, FALSE)
    /\ life' = [life EXCEPT ![w] = "alive"]
    /\ UNCHANGED losses

AllHaveLeft == board.phase = "stopping" /\ ~NeedsWorkers /\ \A w \in Workers : life[w] = "none"

(* By force, or when no worker can be started, it does not wait for a stop or for exits. *)
Close(o) ==
    /\ \/ AllHaveLeft
       \/ /\ "dismiss" \in Calls /\ board.phase # "stopped"
          /\ \A w \in Workers : life[w] = "none" \/ w \in board.dismissed
    /\ Announce(o, [CancelPending(board) EXCEPT !.phase = "stopped", !.enabled = FALSE])

Start(o) ==
    /\ "restart" \in Calls /\ board.phase = "stopped"
    /\ Announce(o, [board EXCEPT !.phase = "starting", !.enabled = TRUE])

OwnerStep(o) ==
    \/ Open(o) \/ Stop(o) \/ CancelAll(o) \/ Close(o) \/ Start(o)
    \/ \E w \in Workers : Dismiss(o, w) \/ Vacate(o, w) \/ Hire(o, w)

Next ==
    \/ \E t \in Threads : Wake(t) \/ Touch(t) \/ Kill(t)
    \/ \E t \in Submitters \cup {Owner} : CallerStep(t)
    \/ \E w \in Workers : WorkerStep(w)
    \/ \E o \in {Owner} : OwnerStep(o)

-----------------------------------------------------------------------------
(* A submitter looks only once it is woken, and tries a job again only after a look. Jobs end. *)
Awaits(t) ==
    \/ t \in draining
    \/ \E j \in Jobs : SenderOf(j) = t /\ (j \in waiting \cup board.mail \/ board.status[j] \in {"pending", "running"})

(* A thread that calls without a pause still does its duties in between, so these are strong. *)
Spec ==
    /\ Init /\ [][Next]_vars
    /\ \A t \in Threads : WF_vars(Wake(t))
    /\ \A t \in Submitters : SF_vars(sleep[t] = "awake" /\ Awaits(t) /\ Collect(t))
    /\ \A j \in Jobs : SF_vars(j \in retry /\ Submit(SenderOf(j), j))
    /\ \A w \in Workers : WF_vars(Claim(w) \/ Finish(w) \/ Exit(w))
    /\ SF_vars(\/ Open(Owner) \/ (AllHaveLeft /\ Close(Owner))
               \/ \E w \in Workers : Vacate(Owner, w) \/ Hire(Owner, w))

(* A job is in just the place that its status says. *)
InOnePlace ==
    \A j \in Jobs :
        /\ Cardinality({i \in 1..Len(board.queue[LaneOf(j)]) : board.queue[LaneOf(j)][i] = j})
              = IF board.status[j] = "pending" THEN 1 ELSE 0
        /\ Cardinality({w \in Workers : board.job[w] = j}) = IF board.status[j] = "running" THEN 1 ELSE 0

Bounded == \A l \in Lanes : Len(board.queue[l]) <= Capacity

NoOverlap ==
    Serial => \A v, w \in Workers :
        v # w /\ executing[v] > 0 /\ executing[w] > 0 => LaneOf(executing[v]) # LaneOf(executing[w])

NoneStarves == \A l \in Lanes : passed[l] < Cardinality(Lanes)

(* Unless a call asks for it, no job is cancelled: not by a stop, and not for a death. *)
StopLosesNothing ==
    Calls \cap {"cancel", "shutdown", "dismiss", "pause", "delete"} = {}
        => \A j \in Jobs : board.status[j] # "cancelled"

StoppingRefuses == board.phase = "stopping" => ~board.enabled

(* These hold while the pool has, or is to get, workers, and the job's lane is not paused. *)
IsDue(j) ==
    \/ board.status[j] = "running"
    \/ board.status[j] = "pending" /\ board.phase # "stopped" /\ LaneOf(j) \notin board.paused
    \/ j \in board.mail /\ life[SenderOf(j)] = "alive"
EveryJobSettles == \A j \in Jobs : []<>~IsDue(j)

CanGoOn(j) ==
    /\ j \in waiting /\ life[SenderOf(j)] = "alive"
    /\ Refuses(board, LaneOf(j)) \/ ~IsFull(board, LaneOf(j))
SubmittersGoOn == \A j \in Jobs : []<>~CanGoOn(j)

CanReturn(t) == t \in draining /\ life[t] = "alive" /\ IsIdle(board)
DrainReturns == \A t \in Submitters : []<>~CanReturn(t)

StopReturns == []<>(board.phase # "stopping")
=============================================================================
