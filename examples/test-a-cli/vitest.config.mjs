// The example is a vitest project of its own. ptykit needs no settings.
export default { test: { testTimeout: 30_000 } };
