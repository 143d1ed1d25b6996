package main

type senderCommands struct{}
