package sessions

import "testing"

func TestUser(t *testing.T) {
	store := New()
	store.Open("token", "ada")
	if user := store.User("token"); user != "ada" {
		t.Errorf("got %q", user)
	}
}
