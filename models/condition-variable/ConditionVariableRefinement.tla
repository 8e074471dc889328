--------------------- MODULE ConditionVariableRefinement --------------------
EXTENDS ConditionVariableInvariant

(* Who waits is read off the protocol: the tasks that have released the lock, and would see a notice. *)
Listening == {t \in Tasks : pc[t] \in {"Check", "Use", "Inspect", "Mark", "Park", "asleep", "woken", "Rouse", "Leave"}}

Abstract == INSTANCE Condition WITH waiting <- Listening
Refines == Abstract!CondSpec
=============================================================================
