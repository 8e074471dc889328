--------------------------- MODULE WaitInvariant ----------------------------
(* What holds of sleeping and dying in every protocol that extends Wait.    *)
(* TLC checks it as a part of each protocol's Inv, and WaitProof proves it. *)
EXTENDS Wait

(* There may be any number of tasks, and any of them may be Blocking, Async, Impatient or Mortal. *)
WaitAssumptions == (\A t \in Tasks : t \in Nat /\ t > 0) /\ Siblings \subseteq Tasks

Waiting == {"Park", "asleep", "woken", "Rouse"}
Reserved == {"Park", "asleep", "woken", "Rouse", "dead"}

IsPerTask(f) == Tasks \subseteq DOMAIN f

(* `labels` are the protocol's own. *)
WaitTypeOK(labels) ==
    \A t \in Tasks : (pc[t] \in labels \/ pc[t] \in Reserved) /\ mode[t] \in {"none", "sync", "async"}

ThreadsDieWhole == \A t, u \in Tasks : Thread(t) = Thread(u) /\ pc[t] = "dead" => pc[u] = "dead"

(* Only a call that has a form sleeps, so every death makes every sleeper unaware. *)
SleepersHaveForm ==
    \A t \in Tasks : pc[t] \in Waiting =>
        mode[t] # "none" /\ park[t].retry \notin Reserved /\ park[t].cancel \notin Reserved

(* The task that left an entry in a queue is about to notify that very queue. *)
AbandonedAreRoused ==
    \A a \in abandoned : a[1] \in Tasks /\ pc[a[1]] = "Rouse" /\ a[2] = park[a[1]].word

WaitInv ==
    /\ IsPerTask(pc) /\ IsPerTask(mode) /\ IsPerTask(park)
    /\ ThreadsDieWhole /\ SleepersHaveForm /\ AbandonedAreRoused

(* Sleeper t is sure to be woken: a task is about to notify, or news of a death is on its way. *)
WakeIsDue(t) == t \in unaware \/ \E u \in Tasks : pc[u] = "Wake"
=============================================================================
