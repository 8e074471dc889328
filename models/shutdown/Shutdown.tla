------------------------------ MODULE Shutdown ------------------------------
(* The gate of src/shutdown/gate.ts, and the order of the phases around it. *)
(* Task 1 shuts down. The others ask for admission any number of times, and *)
(* each admitted one writes to a buffer and acknowledges the write.         *)
EXTENDS Wait

VARIABLES
    seen,       \* the word as a task last read it, while it still needs that
    inside,     \* ghost: the tasks that were admitted and have not left
    buffered,   \* whether an acknowledged write is in the buffer only
    flushed

vars == <<mem, pc, mode, park, abandoned, unaware, seen, inside, buffered, flushed>>

Closer == 1
Closed == 1     \* the word's low bit; the rest counts admissions
One == 2
IsClosed(word) == word % 2 = Closed

Init ==
    /\ WaitInit
    /\ mem = [gate |-> 0]
    /\ seen = [t \in Tasks |-> 0]
    /\ inside = {}
    /\ buffered = FALSE
    /\ flushed = FALSE

(* Refuses, or tries to admit with the word that was just read. *)
Decide(t) ==
    /\ Goto(t, IF IsClosed(mem.gate) THEN "idle" ELSE "Admit")
    /\ seen' = [seen EXCEPT ![t] = IF IsClosed(mem.gate) THEN 0 ELSE mem.gate]
    /\ UNCHANGED <<mem, inside, buffered, flushed>>

Look(t) == t # Closer /\ At(t, "idle") /\ Decide(t)

Admit(t) ==
    /\ At(t, "Admit")
    /\ IF mem.gate = seen[t] \/ Bug = "checkThenAdd"
       THEN /\ mem' = [gate |-> mem.gate + One]
            /\ inside' = inside \cup {t}
            /\ seen' = [seen EXCEPT ![t] = 0]
            /\ Goto(t, "Write")
            /\ UNCHANGED <<buffered, flushed>>
       ELSE Decide(t)

Write(t) ==
    /\ At(t, "Write") /\ buffered' = TRUE /\ Goto(t, "Leave")
    /\ UNCHANGED <<mem, seen, inside, flushed>>

Leave(t) ==
    /\ At(t, "Leave")
    /\ mem' = [gate |-> mem.gate - One]
    /\ inside' = inside \ {t}
    /\ Goto(t, IF mem.gate = One + Closed /\ Bug # "noWake" THEN "Wake" ELSE "idle")
    /\ UNCHANGED <<seen, buffered, flushed>>

Wake(t) ==
    /\ At(t, "Wake") /\ Notify(t, "gate", "idle")
    /\ UNCHANGED <<mem, seen, inside, buffered, flushed>>

(* The mutant flushes, then drains, and rejects last. *)
FlushFirst == Bug = "flushFirst"
After(step) ==
    IF FlushFirst
    THEN (IF step = "Begin" THEN "Flush" ELSE IF step = "Flush" THEN "Drain"
          ELSE IF step = "Drain" THEN "Reject" ELSE "done")
    ELSE (IF step = "Begin" THEN "Reject" ELSE IF step = "Reject" THEN "Drain"
          ELSE IF step = "Drain" THEN "Flush" ELSE "done")

Begin(t) ==
    /\ t = Closer /\ At(t, "idle") /\ Start(t, "async", After("Begin"))
    /\ UNCHANGED <<mem, seen, inside, buffered, flushed>>

Reject(t) ==
    /\ At(t, "Reject") /\ mem' = [gate |-> mem.gate + Closed] /\ Goto(t, After("Reject"))
    /\ UNCHANGED <<seen, inside, buffered, flushed>>

(* If the drain gives up, the shutdown is reported as failed, and nothing more is promised. *)
Drain(t) ==
    /\ At(t, "Drain")
    /\ IF mem.gate < One THEN Goto(t, After("Drain")) ELSE Yield(t, "gate", mem.gate, "Drain", "late")
    /\ UNCHANGED <<mem, seen, inside, buffered, flushed>>

Flush(t) ==
    /\ At(t, "Flush") /\ buffered' = FALSE /\ flushed' = TRUE /\ Goto(t, After("Flush"))
    /\ UNCHANGED <<mem, seen, inside>>

Tidy ==
    /\ seen' = [t \in Tasks |-> IF pc'[t] = "dead" THEN 0 ELSE seen[t]]
    /\ UNCHANGED <<mem, inside, buffered, flushed>>

Step(t) ==
    \/ Look(t) \/ Admit(t) \/ Write(t) \/ Leave(t) \/ Wake(t)
    \/ Begin(t) \/ Reject(t) \/ Drain(t) \/ Flush(t)
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Admitted work ends. Nobody has to ask for admission, or to begin the shutdown. *)
Duty(t) ==
    \/ Admit(t) \/ Write(t) \/ Leave(t) \/ Wake(t) \/ Reject(t) \/ Drain(t) \/ Flush(t)
    \/ WaitDuty(t) /\ Tidy

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
NoLostWrite == pc[Closer] = "done" => ~buffered

CountIsExact == mem.gate \div One = Cardinality(inside)

(* However often others ask for admission, a shutdown ends, unless admitted work was killed. *)
Progress == (pc[Closer] # "idle") ~> (pc[Closer] \in {"done", "late"} \/ inside \cap Dead # {})
=============================================================================
