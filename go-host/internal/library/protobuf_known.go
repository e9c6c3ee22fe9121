package library

import (
	"reflect"
	"strings"
	"time"

	"instructor/internal/reflectx"
)

// protobufKnown is a well-known type of protobuf, which stands for a time, a number or the like.
var protobufKnown = &adapter{
	matches:  func(t reflect.Type) bool { return knownTypeName(t) != "" },
	view:     knownView,
	jsonView: messageJSONView,
	parse:    parseProtobuf,
}

// knownTypeName returns the name of a well-known type, with one name for all the wrappers.
func knownTypeName(t reflect.Type) string {
	switch {
	case !isStructIn(t, "types/known") || !isMessage(t):
		return ""
	case isStructIn(t, "wrapperspb"):
		return "Wrapper"
	case isStructIn(t, "timestamppb"), isStructIn(t, "durationpb"), isStructIn(t, "structpb"), isStructIn(t, "anypb"), isStructIn(t, "fieldmaskpb"):
		return t.Name()
	}
	return ""
}

func knownView(r Reader, v reflect.Value) View {
	switch knownTypeName(v.Type()) {
	case "Timestamp":
		return Inner{reflect.ValueOf(time.Unix(loadField(r, v, "Seconds").Int(), loadField(r, v, "Nanos").Int()).UTC())}
	case "Duration":
		const mostSeconds = 1<<63/1_000_000_000 - 1
		if seconds := loadField(r, v, "Seconds").Int(); -mostSeconds <= seconds && seconds <= mostSeconds {
			return Text((time.Duration(seconds)*time.Second + time.Duration(loadField(r, v, "Nanos").Int())).String())
		}
	case "Wrapper":
		return Inner{loadField(r, v, "Value")}
	case "Struct":
		return Contents{loadField(r, v, "Fields")}
	case "ListValue":
		return Contents{loadField(r, v, "Values")}
	case "FieldMask":
		return Contents{loadField(r, v, "Paths")}
	case "Value":
		chosen := follow(r, loadField(r, v, "Kind"))
		if !chosen.IsValid() || chosen.Type().Field(0).Name == "NullValue" {
			return Inner{reflect.Zero(reflectx.Any)}
		}
		return Inner{fieldAt(chosen, 0)}
	case "Any":
		url := loadField(r, v, "TypeUrl").String()
		if message, err := unpack(v.Type(), url, loadField(r, v, "Value").Bytes()); err == nil {
			held, _ := ViewOf(r, message.Elem()).(Record)
			if held == nil {
				held = Record{newField("Value", message)}
			}
			return append(Record{newField("@type", reflect.ValueOf(url))}, held...)
		}
	}
	return messageView(r, v)
}

// unpack decodes what an Any holds, if the app has that type of message. It returns a pointer.
func unpack(anyType reflect.Type, url string, data []byte) (reflect.Value, error) {
	packed := reflect.New(anyType)
	packed.Elem().FieldByName("TypeUrl").SetString(url)
	packed.Elem().FieldByName("Value").SetBytes(data)
	results := callMethod(packed, "UnmarshalNew")
	return results[0].Elem(), asError(results[1])
}

// parseKnown reads the string that protobuf's JSON has for a time, a duration or a field mask.
func parseKnown(target reflect.Value, text string) error {
	setSpan := func(seconds, nanos int64) {
		target.FieldByName("Seconds").SetInt(seconds)
		target.FieldByName("Nanos").SetInt(nanos)
	}
	switch target.Type().Name() {
	case "Timestamp":
		at, err := ParseTime(text)
		setSpan(at.Unix(), int64(at.Nanosecond()))
		return err
	case "Duration":
		span, err := time.ParseDuration(text)
		setSpan(int64(span/time.Second), int64(span%time.Second))
		return err
	}
	var paths strings.Builder
	for _, r := range text {
		if 'A' <= r && r <= 'Z' { // JSON has displayName for display_name
			paths.WriteByte('_')
			r += 'a' - 'A'
		}
		paths.WriteRune(r)
	}
	target.FieldByName("Paths").Set(reflect.ValueOf(strings.FieldsFunc(paths.String(), func(r rune) bool { return r == ',' })))
	return nil
}
