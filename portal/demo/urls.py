from django.urls import path

from portal.demo import views

urlpatterns = [
    path("anmelden/", views.sign_in, name="demo_sign_in"),
    path("postfach/", views.mailbox, name="demo_mailbox"),
    path("postfach/<slug:key>/", views.mail, name="demo_mail"),
    path("postfach/<slug:key>/<int:number>/", views.attachment, name="demo_attachment"),
]
