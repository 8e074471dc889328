------------------------------- MODULE Deaths -------------------------------
(* The death log, src/core/deaths.ts. Thread t publishes the death of id t. *)
(* If it is killed on the way, its parent, thread -t, publishes that id     *)
(* again. Thread 0 has async waiters, which look for deaths whenever it has *)
(* read something new. The other models take a death as known to all.       *)
EXTENDS Integers, Sequences, FiniteSets

CONSTANTS Ids, Mortal, MaxListed, Signals, Bug

VARIABLES
    list,       \* the first MaxListed ids
    bits,       \* the later ones
    signal,     \* counts modulo Signals
    pc,
    index,      \* for each publisher, the entry that it tries next
    next,       \* how many entries the reader has read
    seen,       \* the signal as it last read it
    wait,       \* its waitAsync: "none", "asleep" or "woken"
    isNews,     \* whether its waiters have to look again
    known       \* the deaths that they have found

shared == <<list, bits, signal>>
reader == <<next, seen, isNews, known>>
vars == <<list, bits, signal, pc, index, next, seen, wait, isNews, known>>

Publishers == Ids \cup {0 - t : t \in Mortal}
IdOf(t) == IF t < 0 THEN 0 - t ELSE t
Listed(n) == {list[i] : i \in 1..n}

Init ==
    /\ list = <<>> /\ bits = {} /\ signal = Signals - 1
    /\ pc = [t \in Publishers \cup {0} |-> IF t = 0 THEN "ReadSignal" ELSE IF t < 0 THEN "idle" ELSE "List"]
    /\ index = [t \in Publishers |-> 1]
    /\ next = 0 /\ seen = Signals - 1 /\ wait = "none" /\ isNews = FALSE /\ known = {}

Goto(t, label) == pc' = [pc EXCEPT ![t] = label]

List(t) ==
    /\ pc[t] = "List"
    /\ IF index[t] > Len(list)
       THEN list' = Append(list, IdOf(t)) /\ Goto(t, "Wake") /\ UNCHANGED index
       ELSE /\ UNCHANGED list
            /\ index' = [index EXCEPT ![t] = @ + 1]
            /\ Goto(t, IF list[index[t]] = IdOf(t) THEN (IF Bug = "quietRepeat" THEN "done" ELSE "Wake")
                       ELSE IF index[t] < MaxListed THEN "List"
                       ELSE IF Bug = "countFirst" THEN "Count" ELSE "SetBit")
    /\ UNCHANGED <<bits, signal, wait>> /\ UNCHANGED reader

SetBit(t) ==
    /\ pc[t] = "SetBit"
    /\ bits' = bits \cup {IdOf(t)}
    /\ Goto(t, IF Bug = "countFirst" THEN "Wake" ELSE "Count")
    /\ UNCHANGED <<list, signal, index, wait>> /\ UNCHANGED reader

Count(t) ==
    /\ pc[t] = "Count"
    /\ signal' = (signal + 1) % Signals
    /\ Goto(t, IF Bug = "countFirst" THEN "SetBit" ELSE "Wake")
    /\ UNCHANGED <<list, bits, index, wait>> /\ UNCHANGED reader

Wake(t) ==
    /\ pc[t] = "Wake" /\ Goto(t, "done")
    /\ wait' = IF wait = "asleep" THEN "woken" ELSE wait
    /\ UNCHANGED index /\ UNCHANGED shared /\ UNCHANGED reader

Kill(t) ==
    /\ t \in Mortal /\ pc[t] \notin {"done", "dead"}
    /\ pc' = [pc EXCEPT ![t] = "dead", ![0 - t] = "List"]
    /\ UNCHANGED <<index, wait>> /\ UNCHANGED shared /\ UNCHANGED reader

(* The reader reads the log, parks, and reads it once more. *)
ReadSignal(t) ==
    /\ pc[t] = "ReadSignal" /\ Goto(t, "ReadList")
    /\ seen' = signal /\ isNews' = (isNews \/ signal # seen)
    /\ UNCHANGED <<index, next, wait, known>> /\ UNCHANGED shared

ReadList(t) ==
    /\ pc[t] = "ReadList"
    /\ IF next < Len(list) THEN next' = next + 1 /\ isNews' = TRUE /\ UNCHANGED pc
       ELSE Goto(t, IF wait = "none" THEN "Park" ELSE "idle") /\ UNCHANGED <<next, isNews>>
    /\ UNCHANGED <<index, seen, wait, known>> /\ UNCHANGED shared

Park(t) ==
    /\ pc[t] = "Park" /\ Goto(t, IF Bug = "noSecondRead" THEN "idle" ELSE "ReadSignal")
    /\ wait' = IF signal = seen THEN "asleep" ELSE "woken"
    /\ UNCHANGED index /\ UNCHANGED shared /\ UNCHANGED reader

Resume(t) ==
    /\ pc[t] = "idle" /\ wait = "woken" /\ Goto(t, "ReadSignal") /\ wait' = "none"
    /\ UNCHANGED index /\ UNCHANGED shared /\ UNCHANGED reader

(* The waiters call hasDied. It may read more of the log, which only helps. *)
ReadBit(t) ==
    /\ pc[t] = "idle" /\ isNews /\ isNews' = FALSE
    /\ known' = Listed(next) \cup bits
    /\ UNCHANGED <<pc, index, next, seen, wait>> /\ UNCHANGED shared

PublisherStep(t) == List(t) \/ SetBit(t) \/ Count(t) \/ Wake(t)
ReaderStep(t) == ReadSignal(t) \/ ReadList(t) \/ Park(t) \/ Resume(t) \/ ReadBit(t)

Next == (\E t \in Publishers : PublisherStep(t) \/ Kill(t)) \/ (\E t \in {0} : ReaderStep(t))

Spec == Init /\ [][Next]_vars /\ WF_vars(ReaderStep(0)) /\ \A t \in Publishers : WF_vars(PublisherStep(t))

-----------------------------------------------------------------------------
(* The log has a fixed size, and no death is in it twice. *)
Bounded ==
    /\ Len(list) <= MaxListed
    /\ Cardinality(Listed(Len(list))) = Len(list)
    /\ Listed(Len(list)) \cap bits = {}

(* Once all is quiet, the waiters know of every death. *)
NoLostWakeUp ==
    ((\A t \in DOMAIN pc : pc[t] \in {"idle", "done", "dead"}) /\ wait = "asleep" /\ ~isNews) => known = Ids

AllKnown == <>[](known = Ids)
=============================================================================
