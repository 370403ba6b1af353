// A file of its own in the build, which is loaded only when a child is first attached. It is not public.
export { attach } from './attach/attachment';
