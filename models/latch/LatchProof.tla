----------------------------- MODULE LatchProof -----------------------------
(* Safety of Latch for any set of tasks. *)
EXTENDS FiniteSetTheorems, TLAPS, LatchRefinement, WaitProof

ASSUME Given == Assumptions

USE DEF Inv, TypeOK, StaysOpen, SleepsOnClosed, NoLostWakeUp,
        WaitTypeOK, WakeIsDue, Waiting, Reserved, At, Acts, Keeps, OthersStay, Return, vars, waitVars

(* A step keeps the invariant, and is one that the spec allows. *)
Sound == Inv' /\ [Abstract!Next]_<<mem.count, lent, passed>>

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Sound
<1> USE DEF Sound, Lend, Onward, Retreat, Modes,
            Abstract!Next, Abstract!Lend, Abstract!CountDown, Abstract!Withdraw, Abstract!Pass
<1>1. CASE Call(t) BY <1>1, StartEffect DEF Call
<1>2. CASE CountDown(t) BY <1>2, NoBug, StartEffect, StayEffect DEF CountDown
<1>3. CASE Wake(t) BY <1>3, NotifyEffect DEF Wake
<1>4. CASE Check(t) BY <1>4, StartEffect, YieldEffect DEF Check
<1>5. CASE Forgo(t) BY <1>5, StartEffect, GotoEffect DEF Forgo
<1>6. CASE Withdraw(t) BY <1>6, NoBug, StartEffect, StayEffect DEF Withdraw
<1>7. CASE WaitStep(t) /\ Still
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>7, WaitEffect
  <2>2. CASE Stirs(t) BY <1>7, <2>1, <2>2, Forms DEF Stirs, Still
  <2>3. CASE Dies(t) BY <1>7, <2>1, <2>3, Forms DEF Dies, Still
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3
<1> HIDE DEF Sound, Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7 DEF Step

THEOREM Safety == Spec => Refines /\ [](StaysOpen /\ NoWaiterLeft /\ NoLostWakeUp)
<1>1. Init => Inv /\ Abstract!Init BY InitEffect, Given DEF Init, Abstract!Init, Assumptions
<1>2. Inv /\ UNCHANGED vars => Sound BY StayEffect DEF Sound
<1>3. Inv => StaysOpen /\ NoWaiterLeft /\ NoLostWakeUp BY NoneLeft
<1> HIDE DEF Inv, NoLostWakeUp, vars
<1>4. Inv /\ [Next]_vars => Sound BY <1>2, Steps, Zenon DEF Next
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec, Refines, Sound, Abstract!Spec
=============================================================================
