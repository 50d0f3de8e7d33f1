import { join } from 'node:path';
import { ROOT, run } from '../support/cli';

const tool = (...args: string[]) => run(process.execPath, [join(ROOT, 'dist/tools/run.js'), ...args]);

test('a batch with one bad part of each kind passes none, names each cause, and passes the good one', async () => {
  const { code, output } = await tool('campaigns', 'line-bad-parts', '1', '1');
  expect(output).toContain('good: 1 of 1 right');
  expect([code, output.match(/: 1 of 1 right/g)?.length]).toEqual([0, 11]);
});

test('a station that is killed loses no shown result and repeats no serial', async () => {
  const { code, output } = await tool('campaigns', 'line-kills', '1');
  expect(output).toMatch(/^1 kills .* Lost: 0. Repeated serials: 0.$/m);
  expect([code, output]).toEqual([0, expect.not.stringContaining('WRONG')]);
});

test('eight processes draw no serial twice from a PostgreSQL that crashes and restarts', async () => {
  const { code, output } = await tool('campaigns', 'line-serials', '400', '2');
  expect(output).toContain('8 processes drew 400 serials across 2 restarts');
  expect([code, output]).toEqual([0, expect.stringContaining('Repeated: 0. Lost: 0.')]);
});

test("wrong recipes and an operator's mistakes pass no bad part and ruin no good one", async () => {
  const { code, output } = await tool('campaigns', 'line-mistakes', '20', '1');
  expect([code, output]).toEqual([0, expect.stringContaining('Wrong PASSes: 0. Good parts ruined: 0.')]);
});
