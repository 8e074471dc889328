---------------------------- MODULE DeathsReread ----------------------------
(* The death log of src/core/deaths.ts, on whose reader's thread other code *)
(* reads the log too, as hasDied does. That moves the reader's place under  *)
(* its feet. The code's runs are held to this module.                       *)
EXTENDS Deaths

(* It runs when the reader is idle, or tells the waiters of news before it reads on. *)
Reread(t) ==
    /\ pc[t] \in {"idle", "ReadList"} /\ isNews' = TRUE
    /\ \/ signal # seen /\ seen' = signal /\ UNCHANGED next
       \/ next < Len(list) /\ next' = next + 1 /\ UNCHANGED seen
    /\ UNCHANGED <<pc, index, wait, known>> /\ UNCHANGED shared

RereadNext == (\E t \in Publishers : PublisherStep(t) \/ Kill(t)) \/ (\E t \in {0} : ReaderStep(t) \/ Reread(t))

RereadSpec ==
    Init /\ [][RereadNext]_vars /\ WF_vars(ReaderStep(0)) /\ \A t \in Publishers : WF_vars(PublisherStep(t))

TypeOK ==
    /\ Listed(Len(list)) \subseteq Ids /\ bits \subseteq Ids /\ known \subseteq Ids
    /\ signal \in 0..(Signals - 1) /\ seen \in 0..(Signals - 1) /\ next \in 0..Len(list)
    /\ \A t \in Publishers :
        /\ pc[t] \in {"idle", "List", "SetBit", "Count", "Wake", "done", "dead"}
        /\ index[t] \in 1..(MaxListed + 1)
    /\ pc[0] \in {"idle", "ReadSignal", "ReadList", "Park"}
    /\ wait \in {"none", "asleep", "woken"} /\ isNews \in BOOLEAN
=============================================================================
