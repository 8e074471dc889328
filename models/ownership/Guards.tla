------------------------------- MODULE Guards -------------------------------
(* Guards belong to one thread, so there is no protocol: this checks their spec. *)
EXTENDS Ownership
=============================================================================
