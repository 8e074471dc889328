--------------------- MODULE ConditionVariableRefinement --------------------
EXTENDS ConditionVariable

Refines == CondSpec
=============================================================================
