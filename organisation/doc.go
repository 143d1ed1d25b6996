// Package organisation is a register that is compatible with Fælleskommunalt Organisationssystem (SF1500).
//
// One engine serves the ten object types, each of which is a declaration: a [Type]. An object has two
// times. Its registrations say what the register knew, and when; within one registration, every attribute
// set, state and relation has a virkning, the half-open period in which it is true of the world.
//
// A [Store] reads, with one SQL statement a call however many objects it returns. A [Writer] writes inside
// its caller's transaction. Neither knows of roles or data restrictions: they keep authorities apart, and
// the interfaces above them decide who may do what.
//
// An object is named by its authority, its type and its UUID together. So two authorities can both import
// a DAR address under its national UUID, and a Person may share its Bruger's.
package organisation
