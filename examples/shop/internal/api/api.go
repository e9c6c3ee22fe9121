// Package api serves the shop over HTTP.
package api

import (
	"encoding/json"
	"errors"
	"net/http"
	"strconv"

	"example.com/shop/internal/store"
)

// A Server answers GET /users/{id}.
type Server struct {
	*http.ServeMux
	store *store.Store
}

// New returns a server that reads from a store.
func New(s *store.Store) *Server {
	server := &Server{ServeMux: http.NewServeMux(), store: s}
	server.HandleFunc("GET /users/{id}", server.user)
	return server
}

func (s *Server) user(w http.ResponseWriter, r *http.Request) {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil {
		http.Error(w, "the id must be a number", http.StatusBadRequest)
		return
	}
	switch user, err := s.store.UserByID(r.Context(), id); {
	case errors.Is(err, store.ErrNotFound):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	default:
		w.Header().Set("Content-Type", "application/json")
		json.NewEncoder(w).Encode(user)
	}
}
