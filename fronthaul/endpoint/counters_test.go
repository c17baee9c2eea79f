package endpoint

import (
	"reflect"
	"strings"
	"testing"
)

// eachNumber visits every number in v. It finds a counter that is added later, too.
func eachNumber(name string, v reflect.Value, visit func(name string, number reflect.Value)) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			eachNumber(name+"."+v.Type().Field(i).Name, v.Field(i), visit)
		}
	case reflect.Array:
		for i := range v.Len() {
			eachNumber(name, v.Index(i), visit)
		}
	default:
		visit(name, v)
	}
}

func TestAddJoinsEveryCounter(t *testing.T) {
	filled := func(value int64) *Counters {
		var c Counters
		eachNumber("", reflect.ValueOf(&c).Elem(), func(_ string, number reflect.Value) { number.SetInt(value) })
		return &c
	}
	var total Counters
	for _, part := range []*Counters{filled(3), filled(5), {}, filled(2)} {
		total.Add(part)
	}
	eachNumber("", reflect.ValueOf(total), func(name string, number reflect.Value) {
		want := int64(10)
		switch {
		case strings.HasSuffix(name, ".Min"):
			want = 2
		case strings.HasSuffix(name, ".Max"), strings.HasPrefix(name, ".Peak"):
			want = 5
		}
		if number.Int() != want {
			t.Errorf("Counters%s is %d, want %d", name, number.Int(), want)
		}
	})
}
