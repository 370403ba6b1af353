// `npm start` gives a short tour. `npm start -- ARGS` is the command line.
await import(process.argv.length > 2 ? '../../packages/ptykit/bin/ptykit.js' : './tour.mjs');
