export { StopSource } from './stop-source.js';
export { StopCallback, StopToken, type StopCallbackOptions } from './stop-token.js';
