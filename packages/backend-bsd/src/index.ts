export { createBackend } from './backend';
export { loadHostSystem } from './load';
