package library

import "reflect"

// redisCommand is a command of go-redis, such as StringCmd, which holds its own reply.
var redisCommand = &adapter{
	matches: func(t reflect.Type) bool {
		return t.Kind() == reflect.Struct && hasErrMethod(t) && hasField(t, "baseCmd") && hasField(t, "args") && hasField(t, "err")
	},
	view: func(r Reader, v reflect.Value) View {
		reply := loadField(r, v, "val")
		if !reply.IsValid() {
			return nil // a reply of several fields, which the command's String method spells
		}
		return Record{newField("Args", loadField(r, v, "args")), errorField("Err", loadField(r, v, "err")), newField("Val", reply)}
	},
	err: errMethod,
}
