------------------------------- MODULE Thread -------------------------------
(* A thread's end and the publication of its death, in src/thread/run.ts,   *)
(* child.ts and family.ts. Thread 1 never dies, and joins thread 2. Every   *)
(* other thread t is spawned by t - 1, and can stop at any point. A thread  *)
(* whose parent has stopped stops too, but perhaps much later.              *)
(*                                                                          *)
(* Wait's Kill is not used: it stands for what this module spells out. A    *)
(* burial runs beside its thread's other work, from an exit event or from   *)
(* the poll of a blocking wait. The death log is taken as one atomic set.   *)
EXTENDS Wait

VARIABLES
    owing,      \* the threads that hold a lock or a promise, or that failed
    published,  \* the death log
    guardian,   \* each thread's row in the family table: who must bury it, or 0
    enrolled,   \* the threads that have written the system id by which their end is seen
    burial,     \* the next step of each thread's burial
    sexton      \* the thread that takes that step

vars == <<mem, pc, mode, park, abandoned, unaware,
          owing, published, guardian, enrolled, burial, sexton>>
tableVars == <<guardian, enrolled>>
burialVars == <<burial, sexton>>

Running == 0
Sealed == 1
Gone == 2

Threads == Tasks \ {1}
Word(t) == <<"none", "state2", "state3", "state4">>[t]

(* A thread runs its event loop, and so buries others, only until it begins to end. *)
Active(t) == t = 1 \/ pc[t] = "running"

Init ==
    /\ WaitInit
    /\ mem = [w \in {Word(t) : t \in Threads} |-> Running]
    /\ owing = {} /\ published = {} /\ enrolled = {}
    /\ guardian = [t \in Threads |-> 0]
    /\ burial = [t \in Threads |-> "none"]
    /\ sexton = [t \in Threads |-> 0]

-----------------------------------------------------------------------------
(* The thread itself. It may be handed a promise before it has begun. *)

Spawn(t) ==
    /\ pc[t] = "idle" /\ Active(t - 1) /\ Goto(t, "Enrol")
    /\ owing' = owing \cup {t}
    /\ guardian' = [guardian EXCEPT ![t] = IF t > 2 THEN t - 1 ELSE 0]
    /\ UNCHANGED <<mem, published, enrolled, burialVars>>

Enrol(t) ==
    /\ pc[t] = "Enrol" /\ Goto(t, "CheckParent")
    /\ enrolled' = enrolled \cup {t}
    /\ UNCHANGED <<mem, owing, published, guardian, burialVars>>

CheckParent(t) ==
    /\ pc[t] = "CheckParent"
    /\ Goto(t, IF t - 1 \in published /\ Bug # "noParentCheck" THEN "Confess" ELSE "running")
    /\ UNCHANGED <<mem, owing, published, tableVars, burialVars>>

(* The function is over, between two turns of the event loop, so not inside a burial. *)
Report(t) ==
    /\ pc[t] = "running" /\ Goto(t, IF Bug = "sealFirst" THEN "Seal" ELSE "Confess")
    /\ \A u \in Threads : sexton[u] = t => burial[u] = "Await"
    /\ owing' = owing \/ owing' = owing \ {t}
    /\ UNCHANGED <<mem, published, tableVars, burialVars>>

HasWards(t) == \E u \in Threads : guardian[u] = t

Confess(t) ==
    /\ pc[t] = "Confess" /\ Goto(t, IF Bug = "sealFirst" THEN "Wake" ELSE "Seal")
    /\ published' = IF t \in owing \/ HasWards(t) THEN published \cup {t} ELSE published
    /\ UNCHANGED <<mem, owing, tableVars, burialVars>>

Seal(t) ==
    /\ pc[t] = "Seal" /\ Goto(t, IF Bug = "sealFirst" THEN "Confess" ELSE "Wake")
    /\ mem' = [mem EXCEPT ![Word(t)] = Sealed]
    /\ UNCHANGED <<owing, published, tableVars, burialVars>>

Wake(t) ==
    /\ pc[t] = "Wake" /\ Notify(t, Word(t), "leaving")
    /\ UNCHANGED <<mem, owing, published, tableVars, burialVars>>

(* It ends, is terminated, runs out of heap, or follows its parent. *)
Stop(t) ==
    /\ pc[t] \notin {"idle", "stopped"} /\ Goto(t, "stopped")
    /\ burial' = [u \in Threads |-> IF sexton[u] = t THEN "none" ELSE burial[u]]
    /\ sexton' = [u \in Threads |-> IF sexton[u] = t THEN 0 ELSE sexton[u]]
    /\ UNCHANGED <<mem, owing, published, tableVars>>

-----------------------------------------------------------------------------
(* The burial of t. *)

Due(t, step) == burial[t] = step /\ Active(sexton[t])
Then(t, step) == burial' = [burial EXCEPT ![t] = step]

Reap(t) ==
    /\ pc[t] = "stopped" \/ (Bug = "reapEarly" /\ pc[t] # "idle")
    /\ Active(t - 1) /\ burial[t] = "none"
    /\ mem' = [mem EXCEPT ![Word(t)] = Gone]
    /\ Then(t, IF mem[Word(t)] = Sealed THEN "Adopt" ELSE "Publish")
    /\ sexton' = [sexton EXCEPT ![t] = t - 1]
    /\ UNCHANGED <<waitVars, owing, published, tableVars>>

(* An orphan's end can be waited for only if it has enrolled. *)
Await(t) ==
    /\ Due(t, "Await") /\ (t \in enrolled => pc[t] = "stopped") /\ Then(t, "Publish")
    /\ UNCHANGED <<mem, waitVars, owing, published, tableVars, sexton>>

Publish(t) ==
    /\ Due(t, "Publish") /\ Then(t, "Adopt")
    /\ published' = published \cup {t}
    /\ UNCHANGED <<mem, waitVars, owing, tableVars, sexton>>

Wards(t) == {u \in Threads : guardian[u] = t /\ t \in published /\ Bug # "noAdoption"}

Adopt(t) ==
    /\ Due(t, "Adopt")
    /\ \E u \in Wards(t) :
        /\ guardian' = [guardian EXCEPT ![u] = sexton[t]]
        /\ sexton' = [sexton EXCEPT ![u] = sexton[t]]
        /\ Then(u, "Await")
    /\ UNCHANGED <<mem, waitVars, owing, published, enrolled>>

(* Frees the row, and wakes the parent's own join. *)
Forget(t) ==
    /\ Due(t, "Adopt") /\ Wards(t) = {} /\ Then(t, "done")
    /\ guardian' = [guardian EXCEPT ![t] = 0]
    /\ sexton' = [sexton EXCEPT ![t] = 0]
    /\ IF t = 2 THEN Notify(1, Word(2), IF pc[1] = "asleep" THEN "woken" ELSE pc[1])
       ELSE UNCHANGED waitVars
    /\ UNCHANGED <<mem, owing, published, enrolled>>

-----------------------------------------------------------------------------
(* Thread 1 joins. It buries thread 2 in one turn, so its join does not look meanwhile. *)

Others == UNCHANGED <<mem, owing, published, tableVars, burialVars>>

Call(t) == pc[t] = "idle" /\ pc[2] # "idle" /\ (\E m \in Modes(t) : Start(t, m, "Look")) /\ Others

Look(t) ==
    /\ pc[t] = "Look" /\ sexton[2] = 0
    /\ IF mem[Word(2)] >= (IF mode[t] = "sync" THEN Sealed ELSE Gone) THEN Return(t, "joined")
       ELSE Yield(t, Word(2), mem[Word(2)], "Look", "idle")
    /\ Others

JoinStep(t) == Call(t) \/ Look(t) \/ (WaitStep(t) /\ Others)

Step(t) ==
    \/ Spawn(t) \/ Enrol(t) \/ CheckParent(t) \/ Report(t) \/ Confess(t) \/ Seal(t) \/ Wake(t)
    \/ Stop(t) \/ Reap(t) \/ Await(t) \/ Publish(t) \/ Adopt(t) \/ Forget(t)

Next == JoinStep(1) \/ \E t \in Threads : Step(t)

(* No function has to return. A thread that has begun to end does, and so does an orphan. *)
Duty(t) ==
    \/ Enrol(t) \/ CheckParent(t) \/ Confess(t) \/ Seal(t) \/ Wake(t)
    \/ (pc[t] = "leaving" \/ pc[t - 1] = "stopped") /\ Stop(t)
    \/ Reap(t) \/ Await(t) \/ Publish(t) \/ Adopt(t) \/ Forget(t)

Spec ==
    /\ Init /\ [][Next]_vars
    /\ WF_vars(Look(1) \/ (WaitDuty(1) /\ Others))
    /\ \A t \in Threads : WF_vars(Duty(t))

-----------------------------------------------------------------------------
Ended(t) == pc[t] \in {"Confess", "Seal", "Wake", "leaving", "stopped"}

NoEarlyNews == \A t \in published : pc[t] # "running"

JoinSeesDeath == pc[1] = "joined" => Ended(2) /\ (2 \in owing => 2 \in published)

DeathIsPublished == \A t \in Threads : (Ended(t) /\ t \in owing) ~> (t \in published)

Progress == (Ended(2) /\ mode[1] # "none") ~> (mode[1] = "none")

(* What any other thread sees, in link.ts's untilOver: the word, or else the death log. *)
SeenOver(t) == mem[Word(t)] # Running \/ t \in published

NoEarlyEnd == \A t \in Threads : SeenOver(t) => pc[t] # "running"

EndIsSeen == \A t \in Threads : Ended(t) ~> SeenOver(t)
=============================================================================
