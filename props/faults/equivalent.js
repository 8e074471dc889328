/** The planted faults that no test can catch, as they change nothing, each with the reason. */
export const EQUIVALENT = {};
