--------------------------- MODULE SpscQueueProof ---------------------------
(* Safety of SpscQueue for any capacity, any size of batch, and any set of tasks that drain or control. *)
EXTENDS FiniteSetTheorems, RingProof, SpscQueueInvariant, WaitProof

ASSUME Given == Assumptions

LEMMA Sizes ==
    /\ Capacity \in Nat /\ Capacity > 0 /\ Controls \subseteq ShutOps \cup EnableOps \cup {"clear"}
    /\ \A t, u \in Producers : t = u
    /\ \A t, u \in Consumers : t = u
BY Given, Zenon DEF Assumptions

LEMMA Transferred ==
    \A t : \A c \in Transfers(t) :
        /\ IsCall(c) /\ c.ticket = NoTicket /\ c.key = 0
        /\ (c.op = "push" /\ t \in Producers) \/ (c.op = "pop" /\ t \in Consumers)
<1> DEFINE Record(op, n) == [NoCall EXCEPT !.op = op, !.count = n]
           Fits(c, op) == IsCall(c) /\ c.ticket = NoTicket /\ c.key = 0 /\ c.op = op
<1>1. ASSUME NEW op, NEW n \in Nat PROVE Fits(Record(op, n), op) BY DEF IsCall, NoCall, NoTicket
<1>2. ASSUME NEW high, NEW n \in 1..high PROVE n \in Nat OBVIOUS
<1>3. \A t : \A c \in Transfers(t) : \E n \in Nat :
        (c = Record("push", n) /\ t \in Producers) \/ (c = Record("pop", n) /\ t \in Consumers)
    BY <1>2, Zenon DEF Transfers
<1>4. \A op : \A n \in Nat : Fits(Record(op, n), op) BY <1>1, Zenon
<1> HIDE DEF Record
<1> QED BY <1>3, <1>4

(* What the steps need to know of the slots. *)
LEMMA Copied ==
    ASSUME TypeOK, Ring, NEW t \in Tasks, Copy(t), call[t].op = "push"
    PROVE  /\ slots' \in Rings(Capacity) /\ Holds(slots', Capacity, Popped, Pushed + call[t].count)
<1> DEFINE count == call[t].count
           Offset(i) == (i + Capacity - (Pushed % Capacity)) % Capacity
           filled == [i \in DOMAIN slots |-> IF Offset(i) < count THEN Pushed + Offset(i) + 1 ELSE slots[i]]
<1>1. Movable(t, seen[Side(t)]) > 0 /\ Side(t) = "push" BY Zenon DEF Copy, Side
<1>2. /\ Movable(t, seen[Side(t)]) = count /\ slots \in Rings(Capacity) /\ Holds(slots, Capacity, Popped, Pushed)
      /\ Popped \in Nat /\ Pushed \in Nat /\ count \in Nat /\ Popped <= Pushed /\ Pushed + count <= Popped + Capacity
    BY <1>1, Sizes DEF Movable, TypeOK, IsCall, Ring, Sides, Pushed, Popped
<1>3. slots' = filled BY <1>1, <1>2, Zenon DEF Copy, Pushed
<1>4. Capacity \in Nat /\ Capacity > 0 BY Sizes, Zenon
<1>5. filled \in Rings(Capacity) /\ Holds(filled, Capacity, Popped, Pushed + count) BY ONLY <1>2, <1>4, FillMany, Zenon
<1> HIDE DEF filled
<1> QED BY <1>3, <1>5, Zenon

Copies(t) ==
    /\ pc[t] \in {"attempt", "refreshed", "Copy"} /\ Goto(t, "Commit") /\ Movable(t, seen[Side(t)]) > 0
    /\ UNCHANGED <<mem, word, epoch, enabler, seen>> /\ (call[t].op # "push" => slots' = slots)
    /\ \A u \in Tasks : u \in DOMAIN call' /\ (u # t => call'[u] = call[u])
    /\ DOMAIN call'[t] = DOMAIN call[t] /\ call'[t].key = 0
    /\ call'[t].op = call[t].op /\ call'[t].ticket = call[t].ticket /\ call'[t].head = call[t].head
    /\ call'[t].count = IF call[t].op = "push" THEN call[t].count ELSE Movable(t, seen[Side(t)])

LEMMA CopyEffect == ASSUME TypeOK, NEW t \in Tasks, Copy(t) PROVE Copies(t)
<1> DEFINE n == Movable(t, seen[Side(t)])
           Like(c, old, count) == /\ DOMAIN c = DOMAIN old /\ c.key = 0 /\ c.count = count
                                  /\ c.op = old.op /\ c.ticket = old.ticket /\ c.head = old.head
<1>1. IsCall(call[t]) /\ \A u \in Tasks : u \in DOMAIN call BY Zenon DEF TypeOK
<1>2. ASSUME NEW old, IsCall(old) PROVE Like([old EXCEPT !.key = 0], old, old.count) BY ONLY <1>2 DEF IsCall
<1>3. ASSUME NEW old, IsCall(old), NEW m, NEW v PROVE Like([old EXCEPT !.key = 0, !.count = m, !.values = v], old, m)
    BY ONLY <1>3 DEF IsCall
<1>4. PICK c : call' = [call EXCEPT ![t] = c] /\ Like(c, call[t], IF call[t].op = "push" THEN call[t].count ELSE n)
  <2> HIDE DEF Like
  <2> QED BY <1>1, <1>2, <1>3, Zenon DEF Copy, Keep
<1>5. call'[t] = c /\ \A u \in Tasks : u \in DOMAIN call' /\ (u # t => call'[u] = call[u])
  <2> HIDE DEF Like
  <2> QED BY <1>1, <1>4, Zenon
<1>6. /\ pc[t] \in {"attempt", "refreshed", "Copy"} /\ Goto(t, "Commit") /\ n > 0
      /\ UNCHANGED <<mem, word, epoch, enabler, seen>> /\ (call[t].op # "push" => slots' = slots)
    BY Zenon DEF Copy, Keep, At
<1> QED BY <1>4, <1>5, <1>6, Zenon DEF Copies

(* The SMT encoding does not know that a field which is set to TRUE holds, so Zenon tells it. *)
LEMMA Fields ==
    TypeOK => /\ \A t : Side(t) \in {"push", "pop"}
              /\ \A side \in {"push", "pop"} :
                    side \in DOMAIN word /\ \A flag \in {"watched", "disabled", "closed"} : flag \in DOMAIN word[side]
BY DEF TypeOK, Sides, Side

LEMMA Watches == \A t : TypeOK /\ Watch(t) => word'[IF call[t].op = "pop" THEN "push" ELSE "pop"].watched
<1> SUFFICES ASSUME NEW t, NEW side, side = IF call[t].op = "pop" THEN "push" ELSE "pop", TypeOK, Watch(t)
             PROVE  word'[side].watched
    BY Zenon
<1>1. side \in DOMAIN word /\ "watched" \in DOMAIN word[side] BY Fields
<1>2. word'[side] = [word[side] EXCEPT !.watched = Bug # "noWatch"] BY <1>1, Zenon DEF Watch
<1>3. word'[side].watched = (Bug # "noWatch") BY ONLY <1>1, <1>2, Zenon
<1> QED BY ONLY <1>3, NoBug, Zenon

LEMMA Opens == \A t : TypeOK /\ Open(t) => ~word'[Side(t)].disabled
<1> SUFFICES ASSUME NEW t, TypeOK, Open(t) PROVE ~word'[Side(t)].disabled BY Zenon
<1>1. Side(t) \in DOMAIN word /\ "disabled" \in DOMAIN word[Side(t)] BY Fields
<1>2. word'[Side(t)] = [word[Side(t)] EXCEPT !.disabled = FALSE] BY <1>1, Zenon DEF Open
<1>3. word'[Side(t)].disabled = FALSE BY ONLY <1>1, <1>2, Zenon
<1> QED BY ONLY <1>3, Zenon

LEMMA Tidied ==
    Tidy => /\ UNCHANGED <<shared, seen>>
            /\ \A u \in Tasks : u \in DOMAIN call' /\ call'[u] = IF pc'[u] \in {"idle", "dead"} THEN NoCall ELSE call[u]
BY Zenon DEF Tidy

USE DEF Base, TypeOK, IsCall, Calls, Ring, WaitFree, Pushed, Popped, ShutOps, EnableOps, WaitOps,
        Sides, Side, Other, IsShut, NoCall, NoTicket, Continue, Keep, End, Finish, Answer, Sleep, Return,
        WaitTypeOK, Waiting, Reserved, At, Acts, Keeps, OthersStay, vars, waitVars, shared

(* The actions that change nothing but the locals of their task, or what only enablers read. *)
Checks(t) == Look(t) \/ CheckFlags(t) \/ CheckEpoch(t)
Enables(t) == Enter(t) \/ Inspect(t) \/ Count(t) \/ Leave(t)

LEMMA BaseSteps == ASSUME Base, NEW t \in Tasks, Step(t) PROVE Base'
<1> USE Sizes
<1>1. CASE Call(t) BY <1>1, Transferred, GotoEffect DEF Call
<1>2. CASE Ticket(t) BY <1>2, Transferred, StartEffect DEF Ticket, Modes
<1>3. CASE Refresh(t) BY <1>3, GotoEffect, StartEffect, YieldEffect DEF Refresh
<1>4. CASE Checks(t) BY <1>4, GotoEffect, StartEffect DEF Checks, Look, CheckFlags, CheckEpoch
<1>5. CASE Copy(t)
  <2>a. Copies(t) BY <1>5, CopyEffect
  <2>1. CASE call[t].op = "push" BY <1>5, <2>a, <2>1, Copied, Narrow, GotoEffect DEF Copies, Movable
  <2>2. CASE call[t].op # "push" BY <2>a, <2>2, GotoEffect DEF Copies, Movable, Min
  <2> HIDE DEF Base
  <2> QED BY <2>1, <2>2
<1>6. CASE Commit(t) BY <1>6, Narrow, GotoEffect, StartEffect DEF Commit
<1>7. CASE Signal(t) \/ Listen(t) BY <1>7, GotoEffect DEF Signal, Listen
<1>8. CASE Wake(t) BY <1>8, NotifyEffect DEF Wake
<1>9. CASE Skip(t) BY <1>9, Narrow, StartEffect DEF Skip
<1>10. CASE Watch(t)
  <2>1. word'[IF call[t].op = "pop" THEN "push" ELSE "pop"].watched BY <1>10, Watches
  <2> QED BY <1>10, <2>1, NoBug, GotoEffect DEF Watch
<1>11. CASE ReadHead(t) \/ ReadTail(t) BY <1>11, GotoEffect, StartEffect, YieldEffect DEF ReadHead, ReadTail
<1>12. CASE Shut(t) BY <1>12, StartEffect DEF Shut
<1>13. CASE Open(t) BY <1>13, GotoEffect DEF Open
<1>14. CASE Enables(t) BY <1>14, GotoEffect, StartEffect DEF Enables, Enter, Inspect, Count, Leave
<1>15. CASE Withdraw(t) /\ Tidy BY <1>15, Tidied, StartEffect DEF Withdraw
<1>16. CASE WaitStep(t) /\ Tidy BY <1>16, Tidied, WaitEffect DEF Stirs, Dies
<1> HIDE DEF Base
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8, <1>9, <1>10, <1>11, <1>12, <1>13, <1>14, <1>15, <1>16
        DEF Step, CallStep, Checks, Enables

LEMMA WakefulSteps == ASSUME Base, Wakeful, NEW t \in Tasks, Step(t) PROVE Wakeful'
<1> USE Sizes DEF Wakeful, LooksAfterFlag, NoLostWakeUp, IsWatching, IsOpen, HasReason, SignalIsDue, NoNews, WakeIsDue, MayWait
<1> HIDE DEF WaitFree, WaitTypeOK, Ring
<1>1. CASE Call(t) BY <1>1, Transferred, GotoEffect DEF Call
<1>2. CASE Ticket(t) BY <1>2, Transferred, StartEffect DEF Ticket
<1>3. CASE Refresh(t) BY <1>3, GotoEffect, StartEffect, YieldEffect DEF Refresh
<1>4. CASE Checks(t) BY <1>4, GotoEffect, StartEffect DEF Checks, Look, CheckFlags, CheckEpoch
<1>5. CASE Copy(t)
  <2>1. Copies(t) BY <1>5, CopyEffect
  <2> QED BY <2>1, GotoEffect DEF Copies
<1>6. CASE Commit(t) BY <1>6, GotoEffect, StartEffect DEF Commit
<1>7. CASE Signal(t) \/ Listen(t) BY <1>7, GotoEffect DEF Signal, Listen
<1>8. CASE Wake(t) BY <1>8, NotifyEffect DEF Wake
<1>9. CASE Skip(t) BY <1>9, StartEffect DEF Skip
<1>10. CASE Watch(t)
  <2>1. word'[IF call[t].op = "pop" THEN "push" ELSE "pop"].watched BY <1>10, Watches
  <2> QED BY <1>10, <2>1, NoBug, GotoEffect DEF Watch
<1>11. CASE ReadHead(t) \/ ReadTail(t) BY <1>11, GotoEffect, StartEffect, YieldEffect DEF ReadHead, ReadTail, Ring
<1>12. CASE Shut(t) BY <1>12, StartEffect DEF Shut
<1>13. CASE Open(t)
  <2>1. ~word'[Side(t)].disabled BY <1>13, Opens
  <2> QED BY <1>13, <2>1, GotoEffect DEF Open
<1>14. CASE Enables(t) BY <1>14, GotoEffect, StartEffect DEF Enables, Enter, Inspect, Count, Leave
<1>15. CASE Withdraw(t) /\ Tidy BY <1>15, Tidied, StartEffect DEF Withdraw
<1>16. CASE WaitStep(t) /\ Tidy BY <1>16, Tidied, WaitEffect DEF Stirs, Dies
<1> HIDE DEF Base, Wakeful
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8, <1>9, <1>10, <1>11, <1>12, <1>13, <1>14, <1>15, <1>16
        DEF Step, CallStep, Checks, Enables

LEMMA Ordered == ASSUME Base PROVE InOrder
<1>1. Size \in 0..Capacity /\ Lists(slots, Capacity, Popped, Pushed) BY Sizes, Listed DEF Size
<1> HIDE DEF Base
<1> QED BY <1>1, Zenon DEF InOrder, Items, Lists, Size

THEOREM Safety == Spec => [](InOrder /\ WaitFree /\ NoWaiterLeft /\ NoLostWakeUp)
<1> USE DEF Inv, Wakeful, LooksAfterFlag, NoLostWakeUp
<1>1. Init => Inv
  <2>1. Holds(slots, Capacity, 0, 0) BY Initially, Zenon
  <2> QED BY <2>1, InitEffect, Initially, Sizes DEF Init
<1>2. Inv /\ UNCHANGED vars => Inv'
    BY StayEffect DEF IsWatching, IsOpen, HasReason, SignalIsDue, NoNews, WakeIsDue, MayWait
<1> HIDE DEF LooksAfterFlag, NoLostWakeUp, WaitFree, TypeOK, Calls, Ring, vars
<1>3. Inv => InOrder /\ WaitFree /\ NoWaiterLeft /\ NoLostWakeUp BY NoneLeft, Ordered, Zenon
<1> HIDE DEF Base, Wakeful
<1>4. Inv /\ [Next]_vars => Inv' BY <1>2, BaseSteps, WakefulSteps, Zenon DEF Next
<1> HIDE DEF Inv
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec
=============================================================================
