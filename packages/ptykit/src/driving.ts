// A file of its own in the build, which is loaded only when a child is first driven. It is not public.
export { Driver } from './driving/driver';
export { escapeControls, notSeen } from './driving/messages';
export { checkPattern, search } from './driving/patterns';
export { Questions } from './driving/questions';
export { WaitList } from './driving/wait-list';
export { WithoutQuestions } from './driving/without-questions';
