import { invalidType } from '../core/validate.js';

/** Whatever can end an object's life: an allocator, a pool, or an object of the caller's own. */
export interface Deleter<T> {
  /** Destroys `object`. */
  deleteObject(object: T): void;
}

export function checkDeleter<T>(name: string, deleter: unknown): Deleter<T> {
  if (typeof (deleter as Partial<Deleter<T>> | null | undefined)?.deleteObject === 'function') {
    return deleter as Deleter<T>;
  }
  throw invalidType(name, 'an allocator, a pool, or an object with deleteObject', deleter);
}
