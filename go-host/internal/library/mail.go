package library

import "reflect"

// mailAddress leaves off the angle brackets that String puts round an address with no name.
var mailAddress = &adapter{
	matches: func(t reflect.Type) bool { return t.PkgPath() == "net/mail" && t.Name() == "Address" },
	view: func(r Reader, v reflect.Value) View {
		if address := loadField(r, v, "Address").String(); address != "" && loadField(r, v, "Name").String() == "" {
			return Text(address)
		}
		return nil
	},
}
