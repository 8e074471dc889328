----------------------------- MODULE QueueClaim -----------------------------
(* The role of a queue's single producer or consumer, src/queue/claim.ts.   *)
(* It is a lock that nobody waits for. Each task is a thread.               *)
EXTENDS Wait

VARIABLES
    expected,   \* what a task's next compare-and-exchange expects
    holder      \* ghost: the task that got the role last and has not released it, or 0

vars == <<mem, pc, mode, park, abandoned, unaware, expected, holder>>

Init == WaitInit /\ mem = [owner |-> 0] /\ expected = [t \in Tasks |-> 0] /\ holder = 0

Expect(t, owner) == expected' = [expected EXCEPT ![t] = owner]

Claim(t) ==
    /\ At(t, "idle") \/ At(t, "Claim")
    /\ IF mem.owner = expected[t] \/ (Bug = "blindTakeOver" /\ expected[t] # 0)
       THEN mem' = [owner |-> t] /\ holder' = t /\ Goto(t, "holding") /\ Expect(t, 0)
       ELSE Goto(t, "Judge") /\ Expect(t, mem.owner) /\ UNCHANGED <<mem, holder>>

(* Reads the death log. A live owner means UsageError. *)
Judge(t) ==
    /\ At(t, "Judge")
    /\ IF expected[t] = 0 \/ HasDied(expected[t]) THEN Goto(t, "Claim") /\ UNCHANGED expected
       ELSE Goto(t, "idle") /\ Expect(t, 0)
    /\ UNCHANGED <<mem, holder>>

(* Any thread may call it. *)
Release(t) ==
    /\ At(t, "idle") \/ At(t, "holding")
    /\ IF mem.owner = t THEN mem' = [owner |-> 0] /\ holder' = 0 ELSE UNCHANGED <<mem, holder>>
    /\ Goto(t, "idle") /\ UNCHANGED expected

Step(t) == Claim(t) \/ Judge(t) \/ Release(t) \/ (Kill(t) /\ Expect(t, 0) /\ UNCHANGED <<mem, holder>>)

Next == \E t \in Tasks : Step(t)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(pc[t] # "idle" /\ (Claim(t) \/ Judge(t)))

-----------------------------------------------------------------------------
OneHolder == Cardinality({t \in Tasks : pc[t] = "holding"}) <= 1

(* Every claim succeeds or throws. *)
Claiming(t) == pc[t] \in {"Claim", "Judge"}
Progress == \A t \in Tasks : Claiming(t) ~> ~Claiming(t)
=============================================================================
