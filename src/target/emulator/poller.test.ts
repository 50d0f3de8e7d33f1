import { ms, us } from '../../base/time';
import { EmulatorTarget } from './emulator-target';
import { assemble } from '../../isa/assembler';

const { rom } = assemble('ORG 100H\nLD BTCON,#0A0H\nJR $');
const request = { token: 'IN', address: 0, endpoint: 0, toggle: 0, data: new Uint8Array() };

test('a poll that falls due while a late one is on the wire follows it, and holds up no step', async () => {
  const target = new EmulatorTarget();
  const trace = await target.powerOn({ name: 'late', image: { path: '', sha256: '', rom }, captured: 0, straps: [] });
  const transaction = { op: 'usb', request, timeout: 0 };
  await target.run([{ op: 'wait', duration: ms(12) }, { op: 'bus', state: 'active' }, transaction]);
  const length = trace.end - ms(12);
  // Polls are due after 1 and 2 ms. Transactions fill the bus from before the first until 5 us before the second.
  const count = Math.ceil(ms(1) / length);
  const [{ time: start }] = await target.run([
    { op: 'poll', address: 0, endpoint: 1, toggle: 0, interval: ms(1) },
    { op: 'wait', duration: ms(2) - us(5) - count * length },
    ...Array(count).fill(transaction),
  ]);
  const [{ time }] = await target.run([{ op: 'wait', duration: length - us(1) }]);
  await target.run([{ op: 'wait', duration: ms(1.5) }]);

  const late = start + ms(2) - us(5);
  expect(time).toBe(late + length - us(1));
  const polls = trace.events.filter(({ polled }) => polled).map((poll) => poll.time);
  expect(polls).toEqual([late, late + length, start + ms(3)]);
});
