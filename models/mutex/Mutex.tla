-------------------------------- MODULE Mutex -------------------------------
(* The lock word of src/sync/protocols/mutex.ts. Tasks lock and unlock any  *)
(* number of times, and may stop calling at any time.                       *)
EXTENDS Wait

VARIABLES
    seen,       \* the word as a task last read it, while it still needs that
    call,       \* "lock", "tryLock", "takeOver", or "none"
    holder      \* ghost: the task that acquired last and has not released, or 0

vars == <<mem, pc, mode, park, abandoned, unaware, seen, call, holder>>

Free == 0
Owned(t) == 2 * Thread(t)
Owner(word) == word \div 2
Contended(word) == word % 2 = 1
Marked(word) == 2 * Owner(word) + 1

Init ==
    /\ WaitInit
    /\ mem = [lock |-> Free]
    /\ seen = [t \in Tasks |-> Free]
    /\ call = [t \in Tasks |-> "none"]
    /\ holder = 0

Remember(t, word) == seen' = [seen EXCEPT ![t] = word]
Finish(t, label) == Return(t, label) /\ Remember(t, Free) /\ call' = [call EXCEPT ![t] = "none"]
Fail(t) == Finish(t, "idle") /\ UNCHANGED <<mem, holder>>
Take(t, word) == mem' = [lock |-> word] /\ holder' = t /\ Finish(t, "holding")
Continue(t, label, word) == Goto(t, label) /\ Remember(t, word) /\ UNCHANGED <<mem, call, holder>>
Sleep(t, word) ==
    /\ Yield(t, "lock", IF Bug = "noMark" THEN word ELSE Marked(word), "Acquire", "idle")
    /\ Remember(t, Free)

Call(t) ==
    /\ At(t, "idle")
    /\ \/ \E m \in Modes(t) : Start(t, m, "Acquire") /\ call' = [call EXCEPT ![t] = "lock"]
       \/ Start(t, "none", "Acquire") /\ call' = [call EXCEPT ![t] = "tryLock"]
       \/ Mortal # {} /\ Start(t, "none", "Acquire") /\ call' = [call EXCEPT ![t] = "takeOver"]
    /\ UNCHANGED <<mem, seen, holder>>

(* What follows once the lock is known to have a live owner. *)
Contend(t, word) ==
    IF call[t] # "lock" THEN Fail(t)
    ELSE IF Contended(word) \/ Bug = "noMark" THEN Sleep(t, word) /\ UNCHANGED <<mem, call, holder>>
    ELSE Continue(t, "Mark", word)

(* A lock that wakes one sleeper must stay marked for the others. Those mutants are given that, *)
(* so that they fail for the reason that they stand for.                                        *)
Acquire(t) ==
    /\ At(t, "Acquire")
    /\ IF mem.lock = Free
       THEN Take(t, IF WakesOne THEN Marked(Owned(t)) ELSE Owned(t))
       ELSE \/ Continue(t, "Inspect", mem.lock)
            \* The fast path tries once before the protocol starts.
            \/ call[t] = "lock" /\ UNCHANGED vars

(* An async call whose signal fired after the fast path ends before the protocol starts. *)
Refuse(t) == At(t, "Acquire") /\ mode[t] = "async" /\ t \in Impatient /\ Fail(t)

(* Reads the death log, which is not part of mem. Blocking on a lock that this thread holds is a *)
(* UsageError, unless the call can give up.                                                     *)
Inspect(t) ==
    LET relock == mode[t] = "sync" /\ Owner(seen[t]) = Thread(t) IN
    /\ At(t, "Inspect")
    /\ \/ relock /\ Fail(t)
       \/ /\ relock => t \in Impatient
          /\ IF ~HasDied(Owner(seen[t])) THEN Contend(t, seen[t])
             ELSE IF call[t] = "takeOver" THEN Continue(t, "TakeOver", seen[t])
             ELSE Continue(t, "Confirm", seen[t])

(* OwnerDiedError, unless the owner unlocked before it died. *)
Confirm(t) ==
    /\ At(t, "Confirm")
    /\ IF Owner(mem.lock) = Owner(seen[t]) THEN Fail(t) ELSE Contend(t, seen[t])

Mark(t) ==
    /\ At(t, "Mark")
    /\ IF mem.lock = seen[t]
       THEN mem' = [lock |-> Marked(seen[t])] /\ Sleep(t, seen[t]) /\ UNCHANGED <<call, holder>>
       ELSE Continue(t, "Acquire", Free)

TakeOver(t) ==
    /\ At(t, "TakeOver")
    /\ IF mem.lock = seen[t] \/ Bug = "blindTakeOver" THEN Take(t, Marked(Owned(t)))
       ELSE IF Owner(mem.lock) = Owner(seen[t]) THEN Continue(t, "TakeOver", mem.lock)
       ELSE Fail(t)

Release(t) ==
    /\ At(t, "holding")
    /\ mem' = [lock |-> Free]
    /\ holder' = 0
    /\ Goto(t, IF Contended(mem.lock) THEN "Wake" ELSE "idle")
    /\ UNCHANGED <<seen, call>>

Wake(t) == At(t, "Wake") /\ Notify(t, "lock", "idle") /\ UNCHANGED <<mem, seen, call, holder>>

(* A call that gave up or was killed leaves no local state behind. *)
Tidy ==
    /\ seen' = [t \in Tasks |-> IF pc'[t] \in {"idle", "dead"} THEN Free ELSE seen[t]]
    /\ call' = [t \in Tasks |-> IF pc'[t] \in {"idle", "dead"} THEN "none" ELSE call[t]]
    /\ UNCHANGED <<mem, holder>>

Step(t) ==
    \/ Call(t) \/ Acquire(t) \/ Inspect(t) \/ Confirm(t) \/ Mark(t) \/ TakeOver(t)
    \/ Refuse(t) \/ Release(t) \/ Wake(t)
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Nobody has to call, and no holder has to unlock. *)
Duty(t) ==
    \/ Acquire(t) \/ Inspect(t) \/ Confirm(t) \/ Mark(t) \/ TakeOver(t) \/ Wake(t)
    \/ WaitDuty(t) /\ Tidy

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
MutualExclusion == Cardinality({t \in Tasks : pc[t] = "holding"}) <= 1

WordNamesOwner == Owner(mem.lock) = IF holder = 0 THEN 0 ELSE Thread(holder)

(* No call waits for ever on a lock that is free, or whose owner is dead. Others may overtake it. *)
Stalled(t) == call[t] # "none" /\ (holder = 0 \/ holder \in Dead)
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
