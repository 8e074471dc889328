------------------------------- MODULE Thread -------------------------------
(* A thread's start, its end and the publication of its death, in           *)
(* src/thread/protocols/thread-main.ts, thread-child.ts and                 *)
(* thread-descendants.ts. Thread 1 never dies, and joins thread 2. Every    *)
(* other thread t is spawned by t - 1, and can stop at any point. A thread  *)
(* whose parent has stopped stops too, perhaps much later.                  *)
(*                                                                          *)
(* To reap a thread is to clear up after its end. That runs beside the      *)
(* reaper's other work, from an exit event or from the poll of a blocking   *)
(* wait. Wait's Kill is not used: it stands for what this module spells out. *)
(* The death log is taken as one atomic set: see models/deaths/.            *)
EXTENDS Wait

VARIABLES
    owing,      \* the threads that hold a lock or a promise, or that failed
    published,  \* the death log
    spawning,   \* the threads whose parent is still inside the call that starts them
    claim,      \* who came first: the "thread" as it began, or its "parent" to terminate it
    reaper,     \* each thread's row in the table of descendants: who must reap it, or 0
    known,      \* the threads whose id their reaper knows
    registered, \* the threads that have written the system id by which their end is seen
    reaping,    \* the next step of each thread's reaping
    reapedBy    \* the thread that takes that step

vars == <<mem, pc, mode, park, abandoned, unaware,
          owing, published, spawning, claim, reaper, known, registered, reaping, reapedBy>>
tableVars == <<spawning, claim, reaper, known, registered>>
reapVars == <<reaping, reapedBy>>

Running == 0
Finished == 1
Reaped == 2

Threads == Tasks \ {1}
Word(t) == <<"none", "state2", "state3", "state4">>[t]

(* A thread runs its event loop, and so reaps others, outside its spawn and until it ends. *)
Active(t) == t = 1 \/ (pc[t] = "running" /\ t + 1 \notin spawning)

Ended(t) == pc[t] \in {"PublishOwn", "Finish", "Wake", "leaving", "stopped"} \/ claim[t] = "parent"

Init ==
    /\ WaitInit
    /\ mem = [w \in {Word(t) : t \in Threads} |-> Running]
    /\ owing = {} /\ published = {} /\ spawning = {} /\ known = {} /\ registered = {}
    /\ claim = [t \in Threads |-> "none"]
    /\ reaper = [t \in Threads |-> 0]
    /\ reaping = [t \in Threads |-> "none"]
    /\ reapedBy = [t \in Threads |-> 0]

-----------------------------------------------------------------------------
(* The parent of t. Thread 1 outlives its child, which therefore needs no row. *)

Spawn(t) ==
    /\ pc[t] = "idle" /\ Active(t - 1) /\ Goto(t, "Begin")
    /\ reaper' = [reaper EXCEPT ![t] = IF t > 2 THEN t - 1 ELSE 0]
    /\ known' = IF t = 2 THEN {2} ELSE known
    /\ owing' = IF t = 2 THEN {2} ELSE owing
    /\ spawning' = IF t = 2 THEN spawning ELSE spawning \cup {t}
    /\ UNCHANGED <<mem, published, claim, registered, reapVars>>

(* From here on the thread may be handed a promise, even before it has begun. *)
RecordId(t) ==
    /\ t \in spawning /\ pc[t - 1] = "running"
    /\ known' = known \cup {t} /\ spawning' = spawning \ {t}
    /\ owing' = IF pc[t] = "running" \/ Ended(t) THEN owing ELSE owing \cup {t}
    /\ UNCHANGED <<mem, waitVars, published, claim, reaper, registered, reapVars>>

(* A terminate that comes first claims the thread, which then runs none of the user's code. *)
Forestall(t) ==
    /\ pc[t] # "idle" /\ claim[t] = "none" /\ reaping[t] = "none" /\ Active(t - 1)
    /\ claim' = [claim EXCEPT ![t] = "parent"]
    /\ UNCHANGED <<mem, waitVars, owing, published, spawning, reaper, known, registered, reapVars>>

-----------------------------------------------------------------------------
(* The thread itself. *)

Begin(t) ==
    /\ pc[t] = "Begin"
    /\ Goto(t, IF claim[t] = "parent" /\ Bug # "noClaim" THEN "leaving"
               ELSE IF t = 2 THEN "CheckParent" ELSE "RecordOwnId")
    /\ claim' = [claim EXCEPT ![t] = IF @ = "none" THEN "thread" ELSE @]
    /\ UNCHANGED <<mem, owing, published, spawning, reaper, known, registered, reapVars>>

RecordOwnId(t) ==
    /\ pc[t] = "RecordOwnId" /\ Goto(t, "Register")
    /\ known' = IF reaping[t] \in {"Adopt", "done"} THEN known ELSE known \cup {t}   \* too late
    /\ UNCHANGED <<mem, owing, published, spawning, claim, reaper, registered, reapVars>>

Register(t) ==
    /\ pc[t] = "Register" /\ Goto(t, "CheckParent")
    /\ registered' = registered \cup {t}
    /\ UNCHANGED <<mem, owing, published, spawning, claim, reaper, known, reapVars>>

CheckParent(t) ==
    /\ pc[t] = "CheckParent"
    /\ IF t - 1 \in published /\ Bug # "noParentCheck"
       THEN Goto(t, "PublishOwn") /\ UNCHANGED owing
       ELSE Goto(t, "running") /\ owing' = owing \cup {t}
    /\ UNCHANGED <<mem, published, tableVars, reapVars>>

(* The function is over, between two turns of the event loop, so not in the middle of a reaping. *)
Report(t) ==
    /\ Active(t) /\ Goto(t, IF Bug = "finishFirst" THEN "Finish" ELSE "PublishOwn")
    /\ \A u \in Threads : reapedBy[u] = t => reaping[u] = "Await"
    /\ owing' = owing \/ owing' = owing \ {t}
    /\ UNCHANGED <<mem, published, tableVars, reapVars>>

HasDescendants(t) == \E u \in Threads : reaper[u] = t

PublishOwn(t) ==
    /\ pc[t] = "PublishOwn" /\ Goto(t, IF Bug = "finishFirst" THEN "Wake" ELSE "Finish")
    /\ published' = IF t \in owing \/ HasDescendants(t) THEN published \cup {t} ELSE published
    /\ UNCHANGED <<mem, owing, tableVars, reapVars>>

Finish(t) ==
    /\ pc[t] = "Finish" /\ Goto(t, IF Bug = "finishFirst" THEN "PublishOwn" ELSE "Wake")
    /\ mem' = [mem EXCEPT ![Word(t)] = Finished]
    /\ UNCHANGED <<owing, published, tableVars, reapVars>>

Wake(t) ==
    /\ pc[t] = "Wake" /\ Notify(t, Word(t), "leaving")
    /\ UNCHANGED <<mem, owing, published, tableVars, reapVars>>

(* It ends, is terminated, runs out of heap, or follows its parent. *)
Stop(t) ==
    /\ pc[t] \notin {"idle", "stopped"} /\ Goto(t, "stopped")
    /\ reaping' = [u \in Threads |-> IF reapedBy[u] = t THEN "none" ELSE reaping[u]]
    /\ reapedBy' = [u \in Threads |-> IF reapedBy[u] = t THEN 0 ELSE reapedBy[u]]
    /\ UNCHANGED <<mem, owing, published, tableVars>>

-----------------------------------------------------------------------------
(* The reaping of t. *)

Due(t, step) == reaping[t] = step /\ Active(reapedBy[t])
Then(t, step) == reaping' = [reaping EXCEPT ![t] = step]

Reap(t) ==
    /\ pc[t] = "stopped" \/ claim[t] = "parent" \/ (Bug = "reapEarly" /\ pc[t] # "idle")
    /\ Active(t - 1) /\ reaping[t] = "none"
    /\ mem' = [mem EXCEPT ![Word(t)] = Reaped]
    /\ Then(t, IF mem[Word(t)] = Finished THEN "Adopt" ELSE "Publish")
    /\ reapedBy' = [reapedBy EXCEPT ![t] = t - 1]
    /\ UNCHANGED <<waitVars, owing, published, tableVars>>

(* An orphan's end can be waited for only if it has registered. *)
Await(t) ==
    /\ Due(t, "Await") /\ (t \in registered => pc[t] = "stopped") /\ Then(t, "Publish")
    /\ UNCHANGED <<mem, waitVars, owing, published, tableVars, reapedBy>>

Publish(t) ==
    /\ Due(t, "Publish") /\ Then(t, "Adopt")
    /\ published' = IF t \in known THEN published \cup {t} ELSE published
    /\ UNCHANGED <<mem, waitVars, owing, tableVars, reapedBy>>

Orphans(t) == {u \in Threads : reaper[u] = t /\ t \in published /\ Bug # "noAdoption"}

Adopt(t) ==
    /\ Due(t, "Adopt")
    /\ \E u \in Orphans(t) :
        /\ reaper' = [reaper EXCEPT ![u] = reapedBy[t]]
        /\ reapedBy' = [reapedBy EXCEPT ![u] = reapedBy[t]]
        /\ Then(u, "Await")
    /\ UNCHANGED <<mem, waitVars, owing, published, spawning, claim, known, registered>>

(* Frees the row, or wakes thread 1's own join. *)
EndReap(t) ==
    /\ Due(t, "Adopt") /\ Orphans(t) = {} /\ Then(t, "done")
    /\ reaper' = [reaper EXCEPT ![t] = 0]
    /\ reapedBy' = [reapedBy EXCEPT ![t] = 0]
    /\ IF t = 2 THEN Notify(1, Word(2), IF pc[1] = "asleep" THEN "woken" ELSE pc[1])
       ELSE UNCHANGED waitVars
    /\ UNCHANGED <<mem, owing, published, spawning, claim, known, registered>>

-----------------------------------------------------------------------------
(* Thread 1 joins. It reaps thread 2 in one turn, so its join does not look meanwhile. *)

Others == UNCHANGED <<mem, owing, published, tableVars, reapVars>>

Call(t) == pc[t] = "idle" /\ pc[2] # "idle" /\ (\E m \in Modes(t) : Start(t, m, "Look")) /\ Others

Look(t) ==
    /\ pc[t] = "Look" /\ reapedBy[2] = 0
    /\ IF mem[Word(2)] >= (IF mode[t] = "sync" THEN Finished ELSE Reaped) THEN Return(t, "joined")
       ELSE Yield(t, Word(2), mem[Word(2)], "Look", "idle")
    /\ Others

JoinStep(t) == Call(t) \/ Look(t) \/ (WaitStep(t) /\ Others)

Step(t) ==
    \/ Spawn(t) \/ RecordId(t) \/ Forestall(t)
    \/ Begin(t) \/ RecordOwnId(t) \/ Register(t) \/ CheckParent(t)
    \/ Report(t) \/ PublishOwn(t) \/ Finish(t) \/ Wake(t) \/ Stop(t)
    \/ Reap(t) \/ Await(t) \/ Publish(t) \/ Adopt(t) \/ EndReap(t)

Next == JoinStep(1) \/ \E t \in Threads : Step(t)

(* No function has to return. A thread that has begun to end does, and so does an orphan. *)
Duty(t) ==
    \/ RecordId(t)
    \/ Begin(t) \/ RecordOwnId(t) \/ Register(t) \/ CheckParent(t)
    \/ PublishOwn(t) \/ Finish(t) \/ Wake(t)
    \/ (pc[t] = "leaving" \/ pc[t - 1] = "stopped") /\ Stop(t)
    \/ Reap(t) \/ Await(t) \/ Publish(t) \/ Adopt(t) \/ EndReap(t)

Spec ==
    /\ Init /\ [][Next]_vars
    /\ WF_vars(Look(1) \/ (WaitDuty(1) /\ Others))
    /\ \A t \in Threads : WF_vars(Duty(t))

-----------------------------------------------------------------------------
TypeOK ==
    /\ \A t \in Threads :
        /\ mem[Word(t)] \in {Running, Finished, Reaped}
        /\ claim[t] \in {"none", "thread", "parent"}
        /\ reaper[t] \in 0..(t - 1) /\ reapedBy[t] \in 0..(t - 1)
        /\ reaping[t] \in {"none", "Await", "Publish", "Adopt", "done"}
    /\ owing \cup published \subseteq known /\ known \cup registered \cup spawning \subseteq Threads

NoEarlyNews == \A t \in published : pc[t] # "running"

JoinSeesDeath == pc[1] = "joined" => Ended(2) /\ (2 \in owing => 2 \in published)

DeathIsPublished == \A t \in Threads : (Ended(t) /\ t \in owing) ~> (t \in published)

Progress == (Ended(2) /\ mode[1] # "none") ~> (mode[1] = "none")

(* What any other thread sees, in thread-control-block.ts's untilOver: the word, or else the death log. *)
SeenOver(t) == mem[Word(t)] # Running \/ t \in published

NoEarlyEnd == \A t \in Threads : SeenOver(t) => pc[t] # "running"

(* Nobody has a handle of a thread whose id was never recorded. *)
EndIsSeen == \A t \in Threads : (Ended(t) /\ t \in known) ~> SeenOver(t)
=============================================================================
