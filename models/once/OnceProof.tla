----------------------------- MODULE OnceProof ------------------------------
(* Safety of Once for any set of tasks. *)
EXTENDS FiniteSetTheorems, TLAPS, OnceRefinement, WaitProof

ASSUME Given == Assumptions

USE DEF Inv, TypeOK, Claimed, TakesOnlyFromDead, SleepsOnRunner, NoLostWakeUp, New, Done, Dead, HasDied,
        WaitTypeOK, WakeIsDue, Waiting, Reserved, At, Acts, Keeps, OthersStay, Return, vars, waitVars

(* A step keeps the invariant, and is one that the spec allows. *)
Sound == Inv' /\ [Abstract!Next]_<<runner, mem.once = Done, Dead>>

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Sound
<1> USE Threads DEF Sound, Expect, Modes, Abstract!Next, Abstract!Die, Abstract!Begin, Abstract!End
<1>1. CASE Call(t) BY <1>1, StartEffect DEF Call
<1>2. CASE Check(t) BY <1>2, StayEffect DEF Check
<1>3. CASE Claim(t) BY <1>3, NoBug, Deaths, StartEffect, GotoEffect DEF Claim
<1>4. CASE Inspect(t) BY <1>4, StartEffect, GotoEffect, YieldEffect DEF Inspect
<1>5. CASE Finish(t) BY <1>5, NoBug, GotoEffect DEF Finish
<1>6. CASE Wake(t) BY <1>6, NotifyEffect DEF Wake
<1>7. CASE WaitStep(t) /\ Tidy
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>7, WaitEffect
  <2>2. CASE Stirs(t) BY <1>7, <2>1, <2>2, Forms DEF Stirs, Tidy
  <2>3. CASE Dies(t) BY <1>7, <2>1, <2>3, Forms DEF Dies, Tidy
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3
<1> HIDE DEF Sound, Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7 DEF Step

THEOREM Safety == Spec => Refines /\ [](OneAtATime /\ NoWaiterLeft /\ NoLostWakeUp)
<1>1. Init => Inv /\ Abstract!Init BY InitEffect, Threads DEF Init, Abstract!Init
<1>2. Inv /\ UNCHANGED vars => Sound BY StayEffect DEF Sound
<1>3. Inv => OneAtATime /\ NoWaiterLeft /\ NoLostWakeUp BY NoneLeft, Threads DEF OneAtATime
<1> HIDE DEF Inv, NoLostWakeUp, vars
<1>4. Inv /\ [Next]_vars => Sound BY <1>2, Steps, Zenon DEF Next
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec, Refines, Sound, Abstract!Spec
=============================================================================
