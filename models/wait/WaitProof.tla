----------------------------- MODULE WaitProof ------------------------------
(* Wait's part of every proof. Each lemma says that a part of an action     *)
(* keeps WaitInv, and what it does to each task. A protocol's proof uses    *)
(* these, and never opens the definitions.                                  *)
EXTENDS FiniteSetTheorems, TLAPS, WaitInvariant

ASSUME WaitGiven == WaitAssumptions
ASSUME NoBug == Bug = "none"

LEMMA Least ==
    ASSUME NEW S, S \subseteq Nat, S # {} PROVE (CHOOSE s \in S : \A u \in S : s <= u) \in S
<1> DEFINE less == OpToRel(<, Nat)
<1>1. PICK s \in S : \A u \in S : <<u, s>> \notin less BY WFMin, NatLessThanWellFounded, Zenon
<1>2. \A u, v \in Nat : u < v => <<u, v>> \in less BY DEF OpToRel
<1> HIDE DEF less
<1>3. ASSUME NEW u \in S PROVE s <= u
  <2>1. u \in Nat /\ s \in Nat /\ ~(u < s) BY <1>1, <1>2, Zenon
  <2> QED BY ONLY <2>1
<1> QED BY <1>3, Zenon

LEMMA AtMostOne == \A S : (\A a, b \in S : a = b) => Cardinality(S) = IF S = {} THEN 0 ELSE 1
<1> SUFFICES ASSUME NEW S, \A a, b \in S : a = b, NEW a \in S PROVE Cardinality(S) = 1
    BY FS_EmptySet, Zenon
<1>1. S = {a} BY Zenon
<1> QED BY ONLY <1>1, FS_Singleton, Zenon

LEMMA Leaders == \A t \in Tasks : Thread(t) \in Tasks /\ Thread(Thread(t)) = Thread(t)
<1> DEFINE least == CHOOSE s \in Siblings : \A u \in Siblings : s <= u
<1>1. Siblings \subseteq Nat /\ Siblings \subseteq Tasks BY WaitGiven, Zenon DEF WaitAssumptions
<1>2. \A t \in Siblings : least \in Siblings BY <1>1, Least, Zenon
<1>3. \A t : Thread(t) = IF t \in Siblings THEN least ELSE t BY Zenon DEF Thread
<1> HIDE DEF least
<1> QED BY <1>1, <1>2, <1>3, Zenon

LEMMA Threads == 0 \notin Tasks /\ \A t \in Tasks : Thread(t) \in Nat /\ Thread(t) > 0
BY Leaders, WaitGiven DEF WaitAssumptions

Keeps(u) == mode'[u] = mode[u] /\ park'[u] = park[u] /\ (u \in unaware' <=> u \in unaware)
OthersStay(t) == \A u \in Tasks : u # t => Keeps(u) /\ pc'[u] = pc[u]
Acts(t, label) == WaitInv /\ pc[t] \notin Reserved /\ label \notin Reserved

LEMMA InitEffect ==
    WaitInit => WaitInv /\ \A t \in Tasks : pc[t] = "idle" /\ mode[t] = "none"
BY DEF WaitInit, WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused, Waiting

LEMMA StayEffect == WaitInv /\ UNCHANGED waitVars => WaitInv' /\ \A u \in Tasks : Keeps(u) /\ pc'[u] = pc[u]
BY DEF waitVars, Keeps, WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused

LEMMA GotoEffect ==
    \A t \in Tasks : \A label : Goto(t, label) /\ Acts(t, label) =>
        WaitInv' /\ OthersStay(t) /\ pc'[t] = label /\ Keeps(t)
BY DEF Goto, Acts, OthersStay, Keeps, Reserved, Waiting,
       WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused

LEMMA StartEffect ==
    \A t \in Tasks : \A m, label : Start(t, m, label) /\ Acts(t, label) =>
        WaitInv' /\ OthersStay(t) /\ pc'[t] = label /\ mode'[t] = m
BY DEF Start, Acts, OthersStay, Keeps, Reserved, Waiting,
       WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused

LEMMA YieldEffect ==
    \A t \in Tasks : \A w, value, retry, cancel :
        Yield(t, w, value, retry, cancel) /\ Acts(t, retry) /\ cancel \notin Reserved /\ mode[t] # "none" =>
            /\ WaitInv' /\ OthersStay(t) /\ pc'[t] = "Park" /\ mode'[t] = mode[t]
            /\ t \in unaware' <=> t \in unaware
            /\ park'[t].word = w /\ park'[t].expected = value
            /\ park'[t].retry = retry /\ park'[t].cancel = cancel
BY DEF Yield, Acts, OthersStay, Keeps, Reserved, Waiting,
       WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused

(* A notify wakes every sleeper on its word. *)
LEMMA NotifyEffect ==
    \A t \in Tasks : \A w, label : Notify(t, w, label) /\ Acts(t, label) =>
        /\ WaitInv' /\ pc'[t] = label
        /\ \A u \in Tasks :
            /\ Keeps(u)
            /\ u # t => pc'[u] = IF pc[u] = "asleep" /\ park[u].word = w THEN "woken" ELSE pc[u]
<1> SUFFICES ASSUME NEW t \in Tasks, NEW w, NEW label, Notify(t, w, label), Acts(t, label)
             PROVE  NotifyEffect!(t)!(w, label)!2
    OBVIOUS
<1>1. WakeUp(t, label, Sleepers(w)) /\ abandoned' = abandoned \ Ghosts(w) /\ UNCHANGED <<mode, park, unaware>>
    BY NoBug DEF Notify, WakesOne
<1> QED BY <1>1 DEF WakeUp, Sleepers, Acts, Keeps, Reserved, Waiting,
                    WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused

-----------------------------------------------------------------------------
(* Seen from a protocol, a WaitStep is one of two things. *)

(* Task t moves within its sleep or out of it, and may wake others. It falls asleep only while *)
(* its word has the expected value.                                                            *)
Stirs(t) ==
    /\ pc[t] \in Waiting
    /\ \A u \in Tasks : u # t => Keeps(u) /\ (pc'[u] = pc[u] \/ (pc[u] = "asleep" /\ pc'[u] = "woken"))
    /\ \/ pc[t] = "Park" /\ pc'[t] = "asleep" /\ Keeps(t) /\ mem[park[t].word] = park[t].expected
       \/ pc[t] # "Rouse" /\ pc'[t] \in {"woken", "Rouse"} /\ Keeps(t)
       \/ pc[t] = "woken" /\ pc'[t] = park[t].retry /\ mode'[t] = mode[t]
       \/ pc'[t] = park[t].cancel /\ mode'[t] = IF park[t].cancel = "idle" THEN "none" ELSE mode[t]

(* The thread of t dies, and every call that is left and can sleep is owed the news. *)
Dies(t) ==
    /\ pc[t] # "dead"
    /\ \A u \in Tasks :
        IF Thread(u) = Thread(t) THEN pc'[u] = "dead" /\ mode'[u] = "none"
        ELSE /\ pc'[u] = pc[u] /\ mode'[u] = mode[u] /\ park'[u] = park[u]
             /\ mode[u] # "none" => u \in unaware'

LEMMA WaitEffect ==
    ASSUME WaitInv, NEW t \in Tasks, WaitStep(t) PROVE WaitInv' /\ (Stirs(t) \/ Dies(t))
<1> USE DEF At, Goto, Cancel, WakeUp, Sleepers, Ghosts, Keeps, Reserved, Waiting,
            WaitInv, IsPerTask, ThreadsDieWhole, SleepersHaveForm, AbandonedAreRoused
<1>1. Park(t) => WaitInv' /\ Stirs(t) BY DEF Park, Stirs
<1>2. Resume(t) => WaitInv' /\ Stirs(t) BY DEF Resume, Stirs
<1>3. Expire(t) => WaitInv' /\ Stirs(t) BY DEF Expire, Stirs
<1>4. GiveUp(t) => WaitInv' /\ Stirs(t) BY DEF GiveUp, Stirs
<1>5. Abandon(t) => WaitInv' /\ Stirs(t) BY NoBug DEF Abandon, Stirs
<1>6. Rouse(t) => WaitInv' /\ Stirs(t) BY DEF Rouse, Stirs
<1>7. Kill(t) => WaitInv' /\ Dies(t) BY DEF Kill, Dies
<1> HIDE DEF WaitInv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7 DEF WaitStep

THEOREM NoneLeft == WaitInv => NoWaiterLeft
BY DEF WaitInv, AbandonedAreRoused, NoWaiterLeft

LEMMA Forms == WaitInv => \A t \in Tasks : pc[t] \in Waiting => mode[t] # "none"
BY DEF WaitInv, SleepersHaveForm

LEMMA Deaths == WaitInv => \A t \in Tasks : HasDied(Thread(t)) <=> pc[t] = "dead"
BY DEF WaitInv, ThreadsDieWhole, HasDied, Dead
=============================================================================
