// The tests start hundreds of short processes, which spend a fifth of their time optimising code that they soon leave.
// Waiting longer before that changes no result. Other versions of V8 lack the flag.
if (process.versions.v8.startsWith('11.3.')) require('node:v8').setFlagsFromString('--interrupt-budget=600000');
