------------------------------ MODULE Delivery ------------------------------
(* What the receiver of values sees. A value that was sent is delivered at   *)
(* most once: as it is, or as an error if that very value could not be read. *)
CONSTANTS Messages
VARIABLES
    sent,
    unreadable, \* the values that have failed on their way
    outcome     \* "none", "value" or "error"

Init == sent = {} /\ unreadable = {} /\ outcome = [m \in Messages |-> "none"]

Send(m) ==
    /\ m \notin sent /\ sent' = sent \cup {m}
    /\ unreadable' \in {unreadable, unreadable \cup {m}}
    /\ UNCHANGED outcome

Deliver(m) ==
    /\ m \in sent /\ outcome[m] = "none"
    /\ outcome' = [outcome EXCEPT ![m] = IF m \in unreadable THEN "error" ELSE "value"]
    /\ UNCHANGED <<sent, unreadable>>

Next == \E m \in Messages : Send(m) \/ Deliver(m)

Spec == Init /\ [][Next]_<<sent, unreadable, outcome>>
=============================================================================
