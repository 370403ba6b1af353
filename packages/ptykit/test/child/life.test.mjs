import { expect, test } from 'vitest';
import { Life } from '../../src/child/life';

function statesAfter(events, onEnter = () => {}) {
  const entered = [];
  const life = new Life((state) => {
    entered.push(life.state);
    onEnter(life, state);
  });
  for (const event of events) life.on(event);
  return entered;
}

test.each([
  ['exit finish', 'draining closed'],
  ['hangUp hangUp exit hangUp finish', 'hungUp draining closed'],
  ['exit linger finish', 'draining lingering closed'],
  ['exit linger hangUp finish exit', 'draining lingering closed'],
  ['finish linger exit exit', 'draining'],
])('%s', (events, states) => {
  expect(statesAfter(events.split(' ')).join(' ')).toBe(states);
});

test('a state is committed before its work, which may send the next event', () => {
  const sendAll = (life) => {
    for (const event of ['exit', 'hangUp', 'finish']) life.on(event);
  };
  expect(statesAfter(['exit'], sendAll)).toEqual(['draining', 'closed']);
});
