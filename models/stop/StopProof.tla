----------------------------- MODULE StopProof ------------------------------
(* Safety of Stop for any set of tasks. *)
EXTENDS FiniteSetTheorems, TLAPS, StopRefinement, WaitProof

ASSUME Given == Assumptions

USE DEF Inv, TypeOK, Won, SawStop, RunsOnlyAfterStop, Watching, Watched, NoLostWakeUp,
        WaitTypeOK, WakeIsDue, Waiting, Reserved, At, Acts, Keeps, OthersStay, Return, vars, waitVars

(* A step keeps the invariant, and is one that the spec allows. *)
Sound == Inv' /\ [Abstract!Next]_<<winners, callback>>

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Sound
<1> USE DEF Sound, Set, Sleep,
            Abstract!Next, Abstract!Change, Abstract!Request, Abstract!Register, Abstract!Run, Abstract!Dispose
<1>1. CASE Register(t) BY <1>1, StartEffect DEF Register
<1>2. CASE Check(t) BY <1>2, StartEffect, GotoEffect, YieldEffect, StayEffect DEF Check
<1>3. CASE Run(t) BY <1>3, StartEffect DEF Run
<1>4. CASE Request(t)
  <2>1. mem.stopped = 0 => t \in winners' BY <1>4, NoBug DEF Request
  <2> QED BY <1>4, <2>1, NoBug, GotoEffect DEF Request
<1>5. CASE MutantStore(t) BY <1>5 DEF MutantStore
<1>6. CASE Wake(t) BY <1>6, NotifyEffect DEF Wake
<1>7. CASE RunOwn(t) BY <1>7, GotoEffect, StayEffect DEF RunOwn
<1>8. CASE WaitStep(t) /\ Disposal(t)
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>8, WaitEffect
  <2>2. CASE Stirs(t) BY <1>8, <2>1, <2>2, Forms DEF Stirs, Disposal
  <2>3. CASE Dies(t) BY <1>8, <2>1, <2>3, Forms DEF Dies, Disposal
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3
<1> HIDE DEF Sound, Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8 DEF Step

THEOREM Safety == Spec => Refines /\ [](OneWinner /\ RunsOnlyAfterStop /\ NoWaiterLeft /\ NoLostWakeUp)
<1>1. Init => Inv /\ Abstract!Init BY InitEffect DEF Init, Abstract!Init
<1>2. Inv /\ UNCHANGED vars => Sound BY StayEffect DEF Sound
<1>3. Inv => OneWinner /\ RunsOnlyAfterStop /\ NoWaiterLeft /\ NoLostWakeUp
  <2>1. Inv => Cardinality(winners) = mem.stopped BY AtMostOne
  <2> QED BY <2>1, NoneLeft DEF OneWinner
<1> HIDE DEF Inv, NoLostWakeUp, vars
<1>4. Inv /\ [Next]_vars => Sound BY <1>2, Steps, Zenon DEF Next
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec, Refines, Sound, Abstract!Spec
=============================================================================
