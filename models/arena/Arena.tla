-------------------------------- MODULE Arena -------------------------------
(* The arenas belong to one thread, so there is no protocol: this checks their spec. *)
EXTENDS Bump
=============================================================================
