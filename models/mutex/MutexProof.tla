----------------------------- MODULE MutexProof -----------------------------
(* Safety of Mutex for any set of tasks. *)
EXTENDS FiniteSetTheorems, TLAPS, MutexRefinement, WaitProof

ASSUME Given == Assumptions

USE DEF Inv, TypeOK, Held, TakesOnlyFromDead, WillHear, SleepsOnMark, NoLostWakeUp,
        Free, Owned, Owner, Contended, Marked, Dead, HasDied,
        WaitTypeOK, WakeIsDue, Waiting, Reserved, At, Acts, Keeps, OthersStay, Return, vars, waitVars

(* A step keeps the invariant, and is one that the spec allows. *)
Sound == Inv' /\ [Abstract!Next]_<<holder, Dead>>

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Sound
<1> USE Threads DEF Sound, Remember, Finish, Fail, Take, Continue, Sleep, Contend,
                    Abstract!Next, Abstract!Die, Abstract!Acquire, Abstract!Release, Abstract!TakeOver
<1>1. CASE Call(t) BY <1>1, StartEffect DEF Call, Modes
<1>2. CASE Acquire(t) BY <1>2, NoBug, StartEffect, GotoEffect, StayEffect DEF Acquire, WakesOne
<1>3. CASE Inspect(t) BY <1>3, NoBug, StartEffect, GotoEffect, YieldEffect DEF Inspect
<1>4. CASE Confirm(t) BY <1>4, NoBug, StartEffect, GotoEffect, YieldEffect DEF Confirm
<1>5. CASE Mark(t) BY <1>5, NoBug, GotoEffect, YieldEffect DEF Mark
<1>6. CASE TakeOver(t) BY <1>6, NoBug, Deaths, StartEffect, GotoEffect DEF TakeOver
<1>7. CASE Refuse(t) BY <1>7, StartEffect DEF Refuse
<1>8. CASE Release(t) BY <1>8, GotoEffect DEF Release
<1>9. CASE Wake(t) BY <1>9, NotifyEffect DEF Wake
<1>10. CASE WaitStep(t) /\ Tidy
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>10, WaitEffect
  <2>2. CASE Stirs(t) BY <1>10, <2>1, <2>2, Forms DEF Stirs, Tidy
  <2>3. CASE Dies(t) BY <1>10, <2>1, <2>3, Forms DEF Dies, Tidy
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3
<1> HIDE DEF Sound, Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8, <1>9, <1>10 DEF Step

THEOREM Safety == Spec => Refines /\ [](MutualExclusion /\ WordNamesOwner /\ NoWaiterLeft /\ NoLostWakeUp)
<1>1. Init => Inv /\ Abstract!Init BY InitEffect, Threads DEF Init, Abstract!Init
<1>2. Inv /\ UNCHANGED vars => Sound BY StayEffect DEF Sound
<1>3. Inv => MutualExclusion /\ WordNamesOwner /\ NoWaiterLeft /\ NoLostWakeUp
  <2> DEFINE inside == {t \in Tasks : pc[t] = "holding"}
  <2>1. Inv => \A t, u \in inside : t = u OBVIOUS
  <2>2. Inv => Cardinality(inside) <= 1
    <3> HIDE DEF inside, Inv
    <3> QED BY <2>1, AtMostOne
  <2> QED BY <2>2, NoneLeft DEF MutualExclusion, WordNamesOwner
<1> HIDE DEF Inv, NoLostWakeUp, vars
<1>4. Inv /\ [Next]_vars => Sound BY <1>2, Steps, Zenon DEF Next
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec, Refines, Sound, Abstract!Spec
=============================================================================
