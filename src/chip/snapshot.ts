type Saver = (objects: readonly object[]) => () => void;

/** By the objects' field names. A comparison saves a chip very often, and generated code is many times quicker. */
const savers = new Map<string, Saver>();

/** The text is made of our own classes' field names, never of a user's text. */
function compileSaver(fields: string[]): Saver {
  const isArray = (field: string): boolean => field.endsWith('[]');
  const path = (field: string): string => field.replace('[]', '');
  const saves = fields.map((field) => (isArray(field) ? `${path(field)}.slice()` : field));
  const restores = fields.map((field, index) =>
    isArray(field) ? `${path(field)}.set(saved[${index}])` : `${field} = saved[${index}]`,
  );
  return new Function('o', `const saved = [${saves.join()}]; return () => { ${restores.join(';')} };`) as Saver;
}

/**
 * Gives a function that saves the own fields of each object. That returns one which puts them back, as often as it is
 * called. A typed array is copied, and its field must keep that array. Anything else is kept by reference, so it must be
 * listed too, or be replaced rather than changed.
 */
export function stateSaver(objects: readonly object[]): () => () => void {
  const fields = objects.flatMap((object, index) =>
    Object.entries(object).map(([name, value]) => `o[${index}].${name}${ArrayBuffer.isView(value) ? '[]' : ''}`),
  );
  const key = fields.join();
  if (!savers.has(key)) {
    savers.set(key, compileSaver(fields));
    // V8 throws compiled code away when a field is first written again, so that had better happen early.
    savers.get(key)!(objects)();
  }
  const saver = savers.get(key)!;
  return () => saver(objects);
}

/** Saves the objects once, as `stateSaver` does. */
export function saveState(objects: readonly object[]): () => void {
  return stateSaver(objects)();
}

/** The numbers, flags and lists of numbers in each object's own fields, as one string. */
export function describeState(objects: readonly object[]): string {
  let text = '';
  for (const value of objects.flatMap(Object.values) as unknown[]) {
    if (ArrayBuffer.isView(value))
      text += Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('latin1');
    else if (Array.isArray(value)) text += typeof value[0] === 'number' ? `${value.join()};` : ';';
    else if (typeof value !== 'object' && typeof value !== 'function') text += `${String(value)};`;
  }
  return text;
}
