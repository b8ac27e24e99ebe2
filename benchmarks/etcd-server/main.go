// The etcd server that `waitless bench` compares with, built from its Go module. go.mod pins the version.
package main

import (
	"os"

	"go.etcd.io/etcd/server/v3/etcdmain"
)

func main() { etcdmain.Main(os.Args) }
