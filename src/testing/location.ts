/** The built `testing/` folder. The build puts all its modules, but for the workers', in one file there. */
export const TESTING_FOLDER = new URL('.', import.meta.url).href;

/** The built library. */
export const LIBRARY = new URL('..', TESTING_FOLDER).href;
