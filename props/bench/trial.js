// Runs one export of a file in trials/, and prints its figures.
const [file, name, input] = process.argv.slice(2);
const figures = await (await import(`./trials/${file}.js`))[name](JSON.parse(input));
process.stdout.write(
  JSON.stringify(typeof figures === 'number' ? { value: figures } : figures),
  () => process.exit(),
);
