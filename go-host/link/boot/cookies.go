//go:build unix

package boot

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"time"
)

// A keptCookie is a Set-Cookie header that a request to a path has received. The console keeps these, and sends them
// with each :request, so that every console has its own and they can outlast the process.
type keptCookie struct {
	Path   string `json:"path"`
	Header string `json:"header"`
}

// cookieURL is always https and always the same host, since the app's cookies may be meant for its address in
// production.
func cookieURL(path string) *url.URL {
	return &url.URL{Scheme: "https", Host: "localhost", Path: path}
}

// addCookies gives a request those of the kept cookies that a browser would send.
func addCookies(r *http.Request, kept []keptCookie) {
	jar, _ := cookiejar.New(nil)
	for _, cookie := range kept {
		response := http.Response{Header: http.Header{"Set-Cookie": {cookie.Header}}}
		jar.SetCookies(cookieURL(cookie.Path), response.Cookies())
	}
	for _, cookie := range jar.Cookies(cookieURL(r.URL.Path)) {
		r.AddCookie(cookie)
	}
}

func cookiesOf(response *http.Response) (received []keptCookie) {
	for _, cookie := range response.Cookies() {
		header := cookie.Raw + "; Domain=" + cookieURL("").Host // of two attributes, the later one counts
		if cookie.MaxAge > 0 {                                  // an age would start again at each request
			cookie.Expires = time.Now().Add(time.Duration(min(cookie.MaxAge, 1<<30)+1) * time.Second)
			cookie.MaxAge, cookie.Domain = 0, ""
			header = cookie.String()
		}
		received = append(received, keptCookie{response.Request.URL.Path, header})
	}
	return received
}
