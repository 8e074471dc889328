-------------------------------- MODULE Wait --------------------------------
(* Sleeping on a word of shared memory, as src/core/wait-sync.ts and        *)
(* wait-async.ts do it: wait, notify, timeouts and aborts, abandoned async  *)
(* waiters, tasks stuck behind their own thread's blocking call, and death. *)
(* Every protocol extends this module.                                      *)
(*                                                                          *)
(* A task makes one call after another. Its pc names its next action, or a  *)
(* resting place in lower case. The wait queue is a set: a blocked thread   *)
(* leaves and rejoins the real queue at each poll, so no order is assumed.  *)
EXTENDS Integers, FiniteSets

CONSTANTS
    Tasks,      \* positive integers
    Siblings,   \* the tasks that share one thread; each other task has its own
    Blocking,   \* the tasks that may make blocking calls
    Async,      \* the tasks that may make async calls
    Impatient,  \* the tasks whose waits may time out or be aborted
    Mortal,     \* the tasks whose thread may be killed, at any point
    Bug         \* "none", or the fault that a mutant plants

VARIABLES
    mem,        \* shared memory: a record of words
    pc,
    mode,       \* the form of a task's call: "sync", "async", or "none" if it cannot sleep
    park,       \* what a task sleeps on, and where it goes on from there
    abandoned,  \* <<task, word>> for each waitAsync still in the queue that nothing awaits
    unaware     \* the tasks whose attempt began before the latest death

waitVars == <<pc, mode, park, abandoned, unaware>>

NoPark == [word |-> "", expected |-> 0, retry |-> "", cancel |-> ""]

Thread(t) == IF t \in Siblings THEN CHOOSE s \in Siblings : \A u \in Siblings : s <= u ELSE t
Dead == {t \in Tasks : pc[t] = "dead"}
HasDied(thread) == \E t \in Dead : Thread(t) = thread

(* The wait queue of word w, without its abandoned entries. *)
Sleepers(w) == {t \in Tasks : pc[t] = "asleep" /\ park[t].word = w}

(* Siblings interleave more freely here than on an event loop, which only adds behaviours. *)
Runnable(t) == t \in Siblings => \A u \in Siblings \ {t} : ~(pc[u] = "asleep" /\ mode[u] = "sync")
At(t, label) == pc[t] = label /\ Runnable(t)

Modes(t) == (IF t \in Blocking THEN {"sync"} ELSE {}) \cup (IF t \in Async THEN {"async"} ELSE {})

WaitInit ==
    /\ pc = [t \in Tasks |-> "idle"]
    /\ mode = [t \in Tasks |-> "none"]
    /\ park = [t \in Tasks |-> NoPark]
    /\ abandoned = {}
    /\ unaware = {}

-----------------------------------------------------------------------------
(* Parts of actions. Each one sets all of waitVars. *)

(* Begins a call of form m. *)
Start(t, m, label) ==
    /\ pc' = [pc EXCEPT ![t] = label]
    /\ mode' = [mode EXCEPT ![t] = m]
    /\ unaware' = unaware \ {t}
    /\ UNCHANGED <<park, abandoned>>

Goto(t, label) ==
    /\ pc' = [pc EXCEPT ![t] = label]
    /\ UNCHANGED <<mode, park, abandoned, unaware>>

(* Ends a call, or the part of it that may sleep. *)
Return(t, label) == Start(t, "none", label)

(* The protocol's `yield`: go on at retry after any wake-up, or at cancel after giving up. *)
Yield(t, w, value, retry, cancel) ==
    /\ pc' = [pc EXCEPT ![t] = "Park"]
    /\ park' = [park EXCEPT ![t] = [word |-> w, expected |-> value, retry |-> retry, cancel |-> cancel]]
    /\ UNCHANGED <<mode, abandoned, unaware>>

WakeUp(t, label, woken) ==
    pc' = [u \in Tasks |-> IF u = t THEN label ELSE IF u \in woken THEN "woken" ELSE pc[u]]

(* Two mutants wake one sleeper, as a futex mutex does. Under "abandon", a waitAsync that was *)
(* given up also stays in the queue, as it does behind Promise.race.                          *)
WakesOne == Bug \in {"wakeOne", "abandon"}

Ghosts(w) == {a \in abandoned : a[2] = w}

(* Atomics.notify on w, after which t goes to label. *)
Notify(t, w, label) ==
    /\ IF WakesOne /\ (Sleepers(w) # {} \/ Ghosts(w) # {})
       THEN \/ \E u \in Sleepers(w) : WakeUp(t, label, {u}) /\ UNCHANGED abandoned
            \/ \E a \in Ghosts(w) : WakeUp(t, label, {}) /\ abandoned' = abandoned \ {a}
       ELSE WakeUp(t, label, Sleepers(w)) /\ abandoned' = abandoned \ Ghosts(w)
    /\ UNCHANGED <<mode, park, unaware>>

(* Leaves the sleep for good. A call that is over has no form. *)
Cancel(t, woken) ==
    /\ WakeUp(t, park[t].cancel, woken)
    /\ mode' = [mode EXCEPT ![t] = IF park[t].cancel = "idle" THEN "none" ELSE @]
    /\ park' = [park EXCEPT ![t] = NoPark]
    /\ unaware' = unaware \ {t}

-----------------------------------------------------------------------------
(* Actions. None changes mem or a variable of the extending module. *)

(* Atomics.wait or waitAsync: compare and join the queue in one step. *)
Park(t) ==
    /\ At(t, "Park")
    /\ Goto(t, IF mem[park[t].word] = park[t].expected THEN "asleep" ELSE "woken")

(* The protocol goes on, and begins a new attempt. *)
Resume(t) ==
    /\ At(t, "woken")
    /\ pc' = [pc EXCEPT ![t] = park[t].retry]
    /\ park' = [park EXCEPT ![t] = NoPark]
    /\ unaware' = unaware \ {t}
    /\ UNCHANGED <<mode, abandoned>>

(* A blocked thread leaves the queue: its time is up, or its poll found a stop or a death. *)
Expire(t) ==
    /\ pc[t] = "asleep" /\ mode[t] = "sync"
    /\ t \in Impatient \/ Dead # {}
    /\ Goto(t, "woken")

(* A timeout or an abort is thrown into a task that is not in the queue. *)
GiveUp(t) ==
    /\ t \in Impatient
    /\ At(t, "Park") \/ At(t, "woken")
    /\ Cancel(t, {})
    /\ UNCHANGED abandoned

(* The same for an async task that has not heard from its waitAsync, which cannot be cancelled. *)
Abandon(t) ==
    /\ t \in Impatient /\ mode[t] = "async"
    /\ At(t, "asleep") \/ At(t, "woken")
    /\ abandoned' = IF pc[t] = "asleep" THEN abandoned \cup {<<t, park[t].word>>} ELSE abandoned
    /\ IF Bug = "abandon"
       THEN Cancel(t, {})
       ELSE pc' = [pc EXCEPT ![t] = "Rouse"] /\ UNCHANGED <<mode, park, unaware>>

(* An async task wakes its whole word: to get its abandoned entry out, or on news of a death. *)
Rouse(t) ==
    /\ Runnable(t)
    /\ \/ pc[t] = "Rouse" /\ Cancel(t, Sleepers(park[t].word))
       \/ /\ pc[t] \in {"asleep", "woken"} /\ mode[t] = "async" /\ Dead # {}
          /\ WakeUp(t, "woken", Sleepers(park[t].word))
          /\ UNCHANGED <<mode, park, unaware>>
    /\ abandoned' = abandoned \ Ghosts(park[t].word)

(* The thread of t is killed, and its parent publishes that. *)
Kill(t) ==
    LET victims == {u \in Tasks : Thread(u) = Thread(t)} IN
    /\ t \in Mortal /\ pc[t] # "dead"
    /\ pc' = [u \in Tasks |-> IF u \in victims THEN "dead" ELSE pc[u]]
    /\ mode' = [u \in Tasks |-> IF u \in victims THEN "none" ELSE mode[u]]
    /\ park' = [u \in Tasks |-> IF u \in victims THEN NoPark ELSE park[u]]
    /\ abandoned' = {a \in abandoned : a[1] \notin victims}
    /\ unaware' = {u \in Tasks \ victims : mode[u] # "none"}

WaitStep(t) == Park(t) \/ Resume(t) \/ Expire(t) \/ GiveUp(t) \/ Abandon(t) \/ Rouse(t) \/ Kill(t)

(* The steps that a task is sure to take. Timeouts, aborts and kills are not among them, and a *)
(* death wakes a sleeper only once, so none of these can make up for a lost wake-up.           *)
WaitDuty(t) ==
    \/ Park(t)
    \/ Resume(t)
    \/ pc[t] = "Rouse" /\ Rouse(t)
    \/ t \in unaware /\ pc[t] = "asleep" /\ Bug # "deathUnnoticed" /\ (Expire(t) \/ Rouse(t))

(* An abandoned waiter leaves the queue before its call returns. *)
NoWaiterLeft == \A a \in abandoned : pc[a[1]] = "Rouse"
=============================================================================
