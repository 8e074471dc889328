------------------------------ MODULE Transport -----------------------------
(* src/transport/channel.ts, as a pool uses it. Senders share one port, as   *)
(* on a broadcast channel. Each sends a value, then its trailer, and then    *)
(* commits a record that names the message. Any value may fail to arrive,    *)
(* and any sender may be killed. The receiver settles records in their order. *)
EXTENDS Integers, Sequences

CONSTANTS
    Messages,   \* of two digits: the sender, and its place among that sender's
    Mortal,
    Bug

VARIABLES
    stage,      \* of each message: "new", "valueSent", "sent" or "committed"
    dead,
    port,       \* the frames that have not been read
    unreadable, \* the messages whose value fails
    untrailed,  \* the senders whose value has been read, and whose trailer has not
    outcome,    \* what the channel has delivered: "none", "value" or "error"
    records     \* the committed messages whose job has not settled, in order

vars == <<stage, dead, port, unreadable, untrailed, outcome, records>>
receiverVars == <<untrailed, outcome>>

Receiver == 1
SenderOf(m) == m \div 10
Senders == {SenderOf(m) : m \in Messages}

Init ==
    /\ stage = [m \in Messages |-> "new"]
    /\ dead = {} /\ port = <<>> /\ unreadable = {} /\ untrailed = {} /\ records = <<>>
    /\ outcome = [m \in Messages |-> "none"]

(* A sender finishes one message before it begins the next. *)
Moves(s, m, from, to) ==
    /\ SenderOf(m) = s /\ s \notin dead /\ stage[m] = from
    /\ m - 1 \in Messages => stage[m - 1] = "committed"
    /\ stage' = [stage EXCEPT ![m] = to]

Post(kind, m) == port' = Append(port, [kind |-> kind, message |-> m])

SendValue(s, m) ==
    /\ Moves(s, m, "new", IF Bug = "noTrailer" THEN "sent" ELSE "valueSent") /\ Post("value", m)
    /\ unreadable' = unreadable \/ unreadable' = unreadable \cup {m}
    /\ UNCHANGED <<dead, receiverVars, records>>

SendTrailer(s, m) ==
    /\ Moves(s, m, "valueSent", "sent") /\ Post("trailer", m)
    /\ UNCHANGED <<dead, unreadable, receiverVars, records>>

(* The owner passes on a value that has failed on its way to the owner. *)
SendError(s, m) ==
    /\ Moves(s, m, "new", "sent") /\ Post("error", m)
    /\ unreadable' = unreadable \cup {m}
    /\ UNCHANGED <<dead, receiverVars, records>>

Commit(s, m) ==
    /\ Moves(s, m, IF Bug = "commitEarly" /\ stage[m] = "valueSent" THEN "valueSent" ELSE "sent", "committed")
    /\ records' = Append(records, m)
    /\ UNCHANGED <<dead, port, unreadable, receiverVars>>

Kill(s) ==
    /\ s \in Mortal \ dead /\ dead' = dead \cup {s}
    /\ UNCHANGED <<stage, port, unreadable, receiverVars, records>>

Deliver(m, what) == outcome' = [outcome EXCEPT ![m] = what]

(* Of a value that fails, the receiver learns nothing: not even who sent it. *)
Receive(r) ==
    /\ port # <<>> /\ port' = Tail(port)
    /\ LET m == Head(port).message
           kind == Head(port).kind
           s == IF Bug = "oneFlag" THEN 0 ELSE SenderOf(m) IN
       IF kind = "error" THEN Deliver(m, "error") /\ UNCHANGED untrailed
       ELSE IF kind = "value" /\ m \in unreadable THEN UNCHANGED receiverVars
       ELSE IF kind = "value" THEN Deliver(m, "value") /\ untrailed' = untrailed \cup {s}
       ELSE IF s \in untrailed THEN untrailed' = untrailed \ {s} /\ UNCHANGED outcome
       ELSE Deliver(m, "error") /\ UNCHANGED untrailed
    /\ UNCHANGED <<stage, dead, unreadable, records>>

Settle(r) ==
    /\ records # <<>> /\ outcome[Head(records)] # "none" /\ records' = Tail(records)
    /\ UNCHANGED <<stage, dead, port, unreadable, receiverVars>>

Next ==
    \/ \E s \in Senders : \E m \in Messages :
          SendValue(s, m) \/ SendTrailer(s, m) \/ SendError(s, m) \/ Commit(s, m)
    \/ \E s \in Senders : Kill(s)
    \/ \E r \in {Receiver} : Receive(r) \/ Settle(r)

Spec == Init /\ [][Next]_vars /\ WF_vars(Receive(Receiver)) /\ WF_vars(Settle(Receiver))

-----------------------------------------------------------------------------
TypeOK ==
    /\ \A m \in Messages :
        /\ stage[m] \in {"new", "valueSent", "sent", "committed"}
        /\ outcome[m] \in {"none", "value", "error"}
    /\ dead \subseteq Mortal /\ unreadable \subseteq Messages /\ untrailed \subseteq Senders

(* A failure fails its own job, and no other. *)
FailsItsOwn == \A m \in Messages : outcome[m] # "none" => (outcome[m] = "error" <=> m \in unreadable)

(* No message holds up the jobs behind it. *)
EveryRecordSettles == (records # <<>>) ~> (records = <<>>)
=============================================================================
