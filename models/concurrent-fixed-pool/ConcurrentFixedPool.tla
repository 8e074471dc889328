------------------------ MODULE ConcurrentFixedPool -------------------------
(* The lock-free stack of src/memory/protocols/concurrent-fixed-pool.ts.    *)
(* Any task may free any block, live or not. Prepare, Mark and Recall are   *)
(* plain reads and writes.                                                  *)
EXTENDS Integers, FiniteSets

CONSTANTS
    Tasks,
    Mortal,     \* the tasks that may be killed, or stall for ever, at any point
    Size,
    Calls,      \* which of "allocate", "deallocate" and "count" are made
    MaxPops,    \* no allocation starts after this many
    Bug

VARIABLES
    head,       \* [top, tag]
    link,       \* Fresh, Taken, or the next block plus 1
    depth,      \* how many blocks are on the list from this one on, or 0 if it is fresh
    pc,
    local,      \* a task's call, the head that it saw, its block, and the link or depth that it read
    free, live, \* ghosts
    fault       \* ghost: some call has given a wrong answer

vars == <<head, link, depth, pc, local, free, live, fault>>

Blocks == 0 .. Size - 1
Fresh == 0
Taken == -1
Nothing == [call |-> "none", seen |-> [top |-> 0, tag |-> 0], block |-> 0, read |-> 0]

After(b) == IF link[b] = Fresh THEN b + 1 ELSE link[b] - 1
DepthOf(b) == IF b = Size THEN 0 ELSE IF depth[b] = 0 THEN Size - b ELSE depth[b]
Bump(tag) == CASE Bug = "untagged" -> tag [] Bug = "tagWraps" -> (tag + 1) % 2 [] OTHER -> tag + 1

Init ==
    /\ head = [top |-> 0, tag |-> 0]
    /\ link = [b \in Blocks |-> Fresh]
    /\ depth = [b \in Blocks |-> 0]
    /\ pc = [t \in Tasks |-> "idle"]
    /\ local = [t \in Tasks |-> Nothing]
    /\ free = Blocks /\ live = {} /\ fault = FALSE

Goto(t, label, state) == pc' = [pc EXCEPT ![t] = label] /\ local' = [local EXCEPT ![t] = state]
Return(t) == Goto(t, "idle", Nothing)

(* What follows any atomic look at the head. An allocation that finds it empty returns null. *)
See(t) ==
    IF local[t].call = "allocate" /\ head.top = Size
    THEN Return(t) /\ fault' = (fault \/ free # {})
    ELSE Goto(t, "Prepare", [local[t] EXCEPT !.seen = head, !.read = 0]) /\ UNCHANGED fault

Call(t) ==
    /\ pc[t] = "idle"
    /\ \E call \in Calls \ {"deallocate"} :
          /\ call = "allocate" => head.tag < MaxPops
          /\ Goto(t, "Load", [Nothing EXCEPT !.call = call])
    /\ UNCHANGED <<head, link, depth, free, live, fault>>

(* Starts a deallocation. If the block is not taken, that is a UsageError and nothing changes. *)
Claim(t, b) ==
    /\ pc[t] = "idle" /\ "deallocate" \in Calls
    /\ IF link[b] = Taken \/ Bug = "noClaim"
       THEN /\ link' = [link EXCEPT ![b] = Size + 1]
            /\ live' = live \ {b}
            /\ Goto(t, "Load", [Nothing EXCEPT !.call = "deallocate", !.block = b])
       ELSE UNCHANGED <<link, live, pc, local>>
    /\ UNCHANGED <<head, depth, free, fault>>

(* The head is as this thread last left it, so the load is saved. *)
Recall(t) ==
    /\ pc[t] = "Load"
    /\ local[t].call = "deallocate" \/ (local[t].call = "allocate" /\ head.top # Size)
    /\ See(t)
    /\ UNCHANGED <<head, link, depth, free, live>>

(* It may also end a backoff. A count is done when two loads in a row agree. *)
Load(t) ==
    /\ pc[t] \in {"Load", "Prepare", "Reload"}
    /\ IF pc[t] = "Reload" /\ head = local[t].seen
       THEN Return(t) /\ fault' = (fault \/ local[t].read # Cardinality(free))
       ELSE See(t)
    /\ UNCHANGED <<head, link, depth, free, live>>

Prepare(t) ==
    LET top == local[t].seen.top
        b == local[t].block IN
    /\ pc[t] = "Prepare"
    /\ CASE local[t].call = "allocate" ->
              Goto(t, "Swing", [local[t] EXCEPT !.read = After(top)]) /\ UNCHANGED <<link, depth>>
         [] local[t].call = "count" ->
              Goto(t, "Reload", [local[t] EXCEPT !.read = DepthOf(top)]) /\ UNCHANGED <<link, depth>>
         [] OTHER ->
              /\ link' = [link EXCEPT ![b] = top + 1]
              /\ depth' = [depth EXCEPT ![b] = DepthOf(top) + 1]
              /\ Goto(t, "Swing", local[t])
    /\ UNCHANGED <<head, free, live, fault>>

Pop(t) ==
    /\ head' = [top |-> local[t].read, tag |-> Bump(head.tag)]
    /\ free' = free \ {head.top} /\ live' = live \cup {head.top}
    /\ Goto(t, "Mark", [Nothing EXCEPT !.block = head.top])

Push(t) ==
    /\ head' = [head EXCEPT !.top = local[t].block]
    /\ free' = free \cup {local[t].block} /\ UNCHANGED live
    /\ Return(t)

Swing(t) ==
    /\ pc[t] = "Swing"
    /\ IF head # local[t].seen THEN See(t) /\ UNCHANGED <<head, free, live>>
       ELSE (IF local[t].call = "allocate" THEN Pop(t) ELSE Push(t)) /\ UNCHANGED fault
    /\ UNCHANGED <<link, depth>>

Mark(t) ==
    /\ pc[t] = "Mark"
    /\ link' = [link EXCEPT ![local[t].block] = Taken]
    /\ Return(t)
    /\ UNCHANGED <<head, depth, free, live, fault>>

Kill(t) ==
    /\ t \in Mortal /\ pc[t] # "dead"
    /\ Goto(t, "dead", Nothing)
    /\ UNCHANGED <<head, link, depth, free, live, fault>>

Step(t) ==
    \/ Call(t) \/ Recall(t) \/ Load(t) \/ Prepare(t) \/ Swing(t) \/ Mark(t) \/ Kill(t)
    \/ \E b \in Blocks : Claim(t, b)

Next == \E t \in Tasks : Step(t)

Duty(t) == (pc[t] # "Prepare" /\ Load(t)) \/ Prepare(t) \/ Swing(t) \/ Mark(t)

(* Mortal tasks get no fairness, so the others' progress cannot depend on them. *)
Spec == Init /\ [][Next]_vars /\ \A t \in Tasks \ Mortal : WF_vars(Duty(t))

-----------------------------------------------------------------------------
RECURSIVE Listed(_, _)
Listed(b, fuel) == IF b = Size THEN {} ELSE IF b \notin Blocks \/ fuel = 0 THEN {Taken}
                   ELSE {b} \cup Listed(After(b), fuel - 1)

(* The list ends, and has exactly the free blocks: no live one can be handed out again. *)
ListIsFree == Listed(head.top, Size) = free /\ free \cap live = {}

AnswersAreRight == ~fault

(* A block is missing only while a task works on it, or one for each dead task. *)
NothingLost ==
    Cardinality(Blocks \ (free \cup live))
        <= Cardinality({t \in Tasks : local[t].call = "deallocate" \/ pc[t] = "dead"})

LockFree == \A t \in Tasks \ Mortal : pc[t] # "idle" ~> pc[t] = "idle"
=============================================================================
