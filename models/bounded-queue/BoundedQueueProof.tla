------------------------- MODULE BoundedQueueProof --------------------------
(* Safety of BoundedQueue for any set of tasks and any capacity. *)
EXTENDS FiniteSetTheorems, RingProof, BoundedQueueInvariant, WaitProof

ASSUME Given == Assumptions

LEMMA Sizes == Capacity \in Nat /\ Capacity > 0 /\ Controls \subseteq ControlOps /\ 0 \notin Tasks
BY Given, Threads DEF Assumptions

LEMMA Slots ==
    ASSUME TypeOK, Ring
    PROVE  /\ Size < Capacity /\ Fill(tail) =>
                /\ slots' \in Rings(Capacity)
                /\ Holds(slots', Capacity, head, tail) /\ Holds(slots', Capacity, head, tail + 1)
           /\ Holds(slots, Capacity, head + 1, tail) /\ Holds(slots, Capacity, tail, tail)
<1>1. Capacity \in Nat /\ head \in Nat /\ tail \in Nat /\ slots \in Rings(Capacity) BY Sizes, Zenon DEF TypeOK
<1>2. head <= tail /\ Holds(slots, Capacity, head, tail) BY Zenon DEF Ring
<1>3. /\ head + 1 \in Nat /\ tail + 1 \in Nat /\ head <= head /\ head <= head + 1 /\ tail <= tail /\ tail <= tail + 1
      /\ Size < Capacity => tail < head + Capacity
    BY ONLY <1>1 DEF Size
<1>4. Size < Capacity /\ Fill(tail) => slots' \in Rings(Capacity) /\ Holds(slots', Capacity, head, tail + 1)
  <2> DEFINE filled == [slots EXCEPT ![tail % Capacity] = tail + 1]
  <2>1. tail < head + Capacity => filled \in Rings(Capacity) /\ Holds(filled, Capacity, head, tail + 1)
    BY ONLY <1>1, <1>2, FillOne, Zenon
  <2>2. Fill(tail) => slots' = filled BY Zenon DEF Fill
  <2> HIDE DEF filled
  <2> QED BY <1>3, <2>1, <2>2, Zenon
<1> QED BY <1>1, <1>2, <1>4, Narrow DEF Size

USE DEF Inv, TypeOK, Locked, Ring, Tickets, DisableIsSeen, HasReason, IsCovered, SleepsOnMark, NoLostWakeUp,
        ControlOps, WaitOps, Events, NoTicket, NoCall, Size, Disabled, Closed, IsShut, Side, Event, Refuses, MayWait,
        WaitTypeOK, Waiting, Reserved, At, Acts, Keeps, OthersStay, Return, vars, waitVars, ring

(* A step that concerns only the sleep of task t, or ends its call before it has entered. *)
LEMMA Aside ==
    ASSUME Inv, NEW t \in Tasks, Tidy, WaitInv',
           Stirs(t) \/ (pc[t] = "Enter" /\ pc'[t] = "idle" /\ mode'[t] = "none" /\ OthersStay(t))
    PROVE  Inv'
<1>1. /\ UNCHANGED <<mem, owner, gate, ring, due>>
      /\ \A u \in Tasks :
            IF pc'[u] \in {"idle", "dead"}
            THEN call'[u].ticket = NoTicket /\ u \notin metDisable' /\ \A e : e \notin call'[u].owed
            ELSE /\ call'[u].op = call[u].op /\ call'[u].ticket = call[u].ticket /\ call'[u].owed = call[u].owed
                 /\ u \in metDisable' <=> u \in metDisable
  <2> HIDE DEF Locked, Ring, Tickets, DisableIsSeen, SleepsOnMark, NoLostWakeUp
  <2> QED BY DEF Tidy
<1> USE DEF Stirs
<1> HIDE DEF MayWait, Refuses, DisableIsSeen, IsCovered, HasReason, NoLostWakeUp
<1>2. TypeOK' /\ Locked' /\ Ring' /\ Tickets' BY DEF Tidy
<1> HIDE DEF Ring
<1>3. DisableIsSeen' BY <1>1 DEF DisableIsSeen, Refuses
<1>4. \A u \in Tasks : pc'[u] = pc[u] \/ pc[u] \in Waiting \/ pc[u] = "Enter" OBVIOUS
<1> USE DEF MayWait, IsCovered, HasReason
<1> HIDE DEF Tickets, Locked
<1>5. SleepsOnMark' BY <1>1, <1>4
<1>6. NoLostWakeUp' BY <1>1, <1>4 DEF NoLostWakeUp
<1> HIDE DEF TypeOK, SleepsOnMark, Stirs
<1> QED BY <1>2, <1>3, <1>5, <1>6

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Inv'
<1> USE Sizes DEF Inside, Announce, Watched, Transfers
<1>1. CASE Ticket(t) BY <1>1, StartEffect DEF Ticket, Waits, Modes
<1>2. CASE Enter(t) BY <1>2, GotoEffect DEF Enter, Tries, Dead
<1>3. CASE Write(t) BY <1>3, NoBug, Slots, GotoEffect DEF Write
<1>4. CASE Publish(t) BY <1>4, NoBug, GotoEffect DEF Publish
<1>5. CASE Take(t) BY <1>5, Slots, GotoEffect DEF Take
<1>6. CASE Clear(t) BY <1>6, Slots, GotoEffect DEF Clear
<1>7. CASE Shut(t) BY <1>7, NoBug, GotoEffect DEF Shut
<1>8. CASE Open(t) BY <1>8, NoBug, GotoEffect DEF Open
<1>9. CASE Prepare(t) BY <1>9, GotoEffect DEF Prepare
<1>10. CASE Advance(t) BY <1>10, StayEffect DEF Advance
<1>11. CASE Leave(t) BY <1>11, StartEffect, YieldEffect DEF Leave
<1>12. CASE Wake(t) BY <1>12, NotifyEffect DEF Wake
<1>13. CASE Withdraw(t) /\ Tidy
  <2>1. WaitInv' /\ pc[t] = "Enter" /\ pc'[t] = "idle" /\ mode'[t] = "none" /\ OthersStay(t)
    BY <1>13, StartEffect DEF Withdraw
  <2> HIDE DEF Inv, OthersStay
  <2> QED BY <1>13, <2>1, Aside
<1>14. CASE WaitStep(t) /\ Tidy
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>14, WaitEffect
  <2>2. CASE Dies(t) BY <1>14, <2>1, <2>2 DEF Dies, Tidy
  <2> HIDE DEF Inv
  <2> QED BY <1>14, <2>1, <2>2, Aside
<1> HIDE DEF Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8, <1>9, <1>10, <1>11, <1>12, <1>13, <1>14 DEF Step, CallStep

LEMMA Ordered == ASSUME Inv PROVE InOrder
<1>1. Size \in 0..Capacity /\ Lists(slots, Capacity, head, tail) BY Sizes, Listed
<1> HIDE DEF Inv
<1> QED BY <1>1, Zenon DEF InOrder, Items, Lists

THEOREM Safety == Spec => [](InOrder /\ DisableIsSeen /\ NoWaiterLeft /\ NoLostWakeUp)
<1>1. Init => Inv BY InitEffect, Initially, Sizes DEF Init
<1>2. Inv /\ UNCHANGED vars => Inv' BY StayEffect
<1>3. Inv => DisableIsSeen /\ NoWaiterLeft /\ NoLostWakeUp BY NoneLeft
<1> HIDE DEF Inv, DisableIsSeen, NoLostWakeUp, vars
<1>4. Inv /\ [Next]_vars => Inv' BY <1>2, Steps, Zenon DEF Next
<1>5. Inv => InOrder BY Ordered, Zenon
<1> QED BY <1>1, <1>3, <1>4, <1>5, PTL DEF Spec
=============================================================================
