// Whom the backend takes for a session's members, given OpenBSD's listings, which lose the id at the leader's exit.
import { expect, test } from 'vitest';
import { createSessions } from '../src/sessions.ts';
import { traitsOf } from '../src/systems.ts';

const entry = (pid, parent, group, session, started = pid) => ({ pid, parent, group, session, started, name: 'sh' });

/** Session 10 is listed with its leader and the job 20. Then the system has `later` instead. */
function afterLeader(later) {
  let processes = [entry(10, 2, 10, 10), entry(20, 10, 20, 10), entry(90, 1, 90, 0)];
  const sessions = createSessions({ listProcesses: () => processes }, traitsOf('openbsd'));
  sessions.beforeSignal();
  processes = [...later, entry(90, 1, 90, 0)];
  return { sessions, members: () => sessions.sessionMembers(10).map(({ pid }) => pid) };
}

test("a job is remembered, and so are its new processes and the leader's group", () => {
  const later = [
    entry(31, 30, 31, 0),
    entry(30, 20, 30, 0),
    entry(20, 1, 20, 0),
    entry(21, 1, 20, 0),
    entry(11, 1, 10, 0),
  ];
  expect(afterLeader(later).members()).toEqual([31, 30, 20, 21, 11]);
});

test('a process that has been given the pid of a member is none', () => {
  expect(afterLeader([entry(20, 1, 20, 0, 99)]).members()).toEqual([]);
});

test('a member that has started a session of its own is none', () => {
  expect(afterLeader([entry(20, 1, 20, 20)]).members()).toEqual([]);
});

test("a new child with the leader's pid does not inherit the members", () => {
  const { sessions, members } = afterLeader([entry(20, 1, 20, 0)]);
  sessions.onStart(10);
  expect(members()).toEqual([]);
});

test.for(['darwin', 'openbsd'])('on %s, one listing serves many sessions', (system) => {
  let listings = 0;
  const ids = Array.from({ length: 400 }, (_, index) => 100 + index);
  const listProcesses = () => ++listings && ids.map((id) => entry(1000 + id, id, id, id));
  const membersOf = createSessions({ listProcesses }, traitsOf(system)).listSessions(() => true);
  expect(ids.map((id) => membersOf(id)[0].pid)).toEqual(ids.map((id) => 1000 + id));
  expect(listings).toBe(1);
});

test('a shared listing shows which groups have ended, until a child starts', () => {
  const asked = [];
  const sessionMembers = (id) => asked.push(id) && [entry(id, 2, id, id)];
  const sessions = createSessions({ listProcesses: () => [entry(10, 2, 10, 10)], sessionMembers }, traitsOf('darwin'));
  sessions.listSessions(() => true);
  expect([sessions.hasEnded(10), sessions.hasEnded(20)]).toEqual([false, true]);
  sessions.onStart(30);
  expect(sessions.hasEnded(30)).toBe(false);
  expect(asked).toEqual([10, 30]);
});
