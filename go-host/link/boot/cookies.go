//go:build unix

package boot

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
)

var cookies, _ = cookiejar.New(nil)

// cookieURL is always https and always the same host, since the app's cookies may be meant for its address in
// production.
func cookieURL(r *http.Request) *url.URL {
	return &url.URL{Scheme: "https", Host: "localhost", Path: r.URL.Path}
}

func addCookies(r *http.Request) {
	for _, cookie := range cookies.Cookies(cookieURL(r)) {
		r.AddCookie(cookie)
	}
}

func keepCookies(response *http.Response) {
	received := response.Cookies()
	for _, cookie := range received {
		cookie.Domain = ""
	}
	cookies.SetCookies(cookieURL(response.Request), received)
}
