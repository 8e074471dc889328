--------------------------- MODULE ShutdownProof ----------------------------
(* Safety of Shutdown's gate for any set of tasks. *)
EXTENDS FiniteSetTheorems, TLAPS, ShutdownRefinement, WaitProof

ASSUME Given == Assumptions

LEMMA Nobody == IsFiniteSet(inside) /\ Cardinality(inside) = 0 => \A t : t \notin inside
BY FS_EmptySet, Zenon

LEMMA OneMore ==
    \A t : IsFiniteSet(inside) /\ Admit(t) /\ t \notin inside /\ t \in inside' =>
        IsFiniteSet(inside') /\ Cardinality(inside') = Cardinality(inside) + 1
BY FS_AddElement, Zenon DEF Admit, Decide

LEMMA OneLess ==
    \A t : IsFiniteSet(inside) /\ Leave(t) /\ t \in inside =>
        IsFiniteSet(inside') /\ Cardinality(inside') = Cardinality(inside) - 1
BY FS_RemoveElement, Zenon DEF Leave

USE DEF Inv, TypeOK, CountIsExact, Admissions, Phases, NoLostWrite, SleepsOnWork, NoLostWakeUp,
        Closed, One, IsClosed,
        WaitTypeOK, WakeIsDue, Waiting, Reserved, At, Acts, Keeps, OthersStay, vars, waitVars

(* A step keeps the invariant, and is one that the spec allows. *)
Sound ==
    Inv' /\ [Abstract!Next]_<<IF flushed THEN "flushed" ELSE IF IsClosed(mem.gate) THEN "draining" ELSE "open", inside>>

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Sound
<1>a. Closer \in Tasks BY Given DEF Assumptions
<1> USE <1>a DEF Sound, Decide, After, FlushFirst,
                       Abstract!Next, Abstract!Admit, Abstract!Finish, Abstract!Reject, Abstract!Flush
<1>1. CASE Look(t) BY <1>1, GotoEffect DEF Look
<1>2. CASE Admit(t)
  <2>1. t \notin inside /\ t \in inside' => IsFiniteSet(inside') /\ Cardinality(inside') = Cardinality(inside) + 1
    BY <1>2, OneMore
  <2> QED BY <1>2, <2>1, NoBug, GotoEffect DEF Admit
<1>3. CASE Write(t) BY <1>3, Nobody, GotoEffect DEF Write
<1>4. CASE Leave(t)
  <2>1. t \in inside => IsFiniteSet(inside') /\ Cardinality(inside') = Cardinality(inside) - 1 BY <1>4, OneLess
  <2> QED BY <1>4, <2>1, NoBug, Nobody, GotoEffect DEF Leave
<1>5. CASE Wake(t) BY <1>5, NotifyEffect DEF Wake
<1>6. CASE Begin(t) BY <1>6, NoBug, StartEffect DEF Begin
<1>7. CASE Reject(t) BY <1>7, NoBug, GotoEffect DEF Reject
<1>8. CASE Drain(t) BY <1>8, NoBug, GotoEffect, YieldEffect DEF Drain
<1>9. CASE Flush(t) BY <1>9, NoBug, Nobody, GotoEffect DEF Flush
<1>10. CASE WaitStep(t) /\ Tidy
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>10, WaitEffect
  <2>2. CASE Stirs(t) BY <1>10, <2>1, <2>2, Forms DEF Stirs, Tidy
  <2>3. CASE Dies(t) BY <1>10, <2>1, <2>3, Forms DEF Dies, Tidy
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3
<1> HIDE DEF Sound, Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8, <1>9, <1>10 DEF Step

THEOREM Safety == Spec => Refines /\ [](NoLostWrite /\ CountIsExact /\ NoWaiterLeft /\ NoLostWakeUp)
<1>1. Init => Inv /\ Abstract!Init
  <2>1. Init => IsFiniteSet(inside) /\ Cardinality(inside) = 0 BY FS_EmptySet, Zenon DEF Init
  <2> QED BY <2>1, InitEffect, Given DEF Init, Abstract!Init, Assumptions
<1>2. Inv /\ UNCHANGED vars => Sound BY StayEffect, Given DEF Sound, Assumptions
<1>3. Inv => NoLostWrite /\ CountIsExact /\ NoWaiterLeft /\ NoLostWakeUp BY NoneLeft
<1> HIDE DEF Inv, NoLostWrite, CountIsExact, NoLostWakeUp, vars, IsClosed
<1>4. Inv /\ [Next]_vars => Sound BY <1>2, Steps, Zenon DEF Next
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec, Refines, Sound, Abstract!Spec
=============================================================================
