// C++ tells the two apart by static and dynamic type. A JavaScript object has only the one.
export {
  DeleteObjectProctor,
  DeleteObjectProctor as RawDeleterProctor,
} from './delete-object-proctor.js';
export type { Deleter } from './deleter.js';
export { ManagedPtrDeleter } from './managed-ptr-deleter.js';
export { ManagedPtr } from './managed-ptr.js';
export { ScopeExit } from './scope-exit.js';
